using System.Collections.Concurrent;
using CbctGrid.Grid;
using CbctGrid.Grid.Storage;
using CbctGrid.Methods.Engines;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Results.Drawing;
using CbctGrid.Results.Views;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Studies.Serving;

/// <summary>
/// Tells how far a study's Monte Carlo error has fallen: the last error that was measured, over the root of the growth in
/// histories since. It only looks on, so a study that nobody watches pays nothing.
/// </summary>
internal sealed class UncertaintyWatch(StudyService studies, SideWork side)
{
    private const int MaxErrors = 4096;

    /// <summary>
    /// A long campaign's first job may wait behind thousands of others. One that is this short is then run on the side.
    /// </summary>
    private const double MaxSideSeconds = 20;

    private readonly ConcurrentDictionary<string, double> errors = new();

    /// <summary>For each of the first orbits: its dose map, and the first views whose images are not done.</summary>
    public async Task<List<CampaignProgress>> Of(string id, CancellationToken cancellation)
    {
        if (errors.Count > MaxErrors)
            errors.Clear();
        var found = new List<CampaignProgress>();
        var plan = (StudyPlan)await studies.Plan(id);
        foreach (var orbit in plan.Orbits.Take(Pen.MaxOrbits))
        {
            var dose = orbit.Step.Inputs.OfType<DoseCampaignStep>();
            var images = Below(orbit.Step).OfType<ImageCampaignStep>().ToArray();
            var views = images is []
                ? null
                : await OwnThread.Run(() => Array.Find(images, each => !studies.Store.Has(each)) ?? images[^1]);
            foreach (
                var step in new CampaignStep?[]
                {
                    dose.FirstOrDefault(each => each.Campaign.Dose.Grid is not null),
                    views,
                }.OfType<CampaignStep>()
            )
            {
                var subject =
                    step is DoseCampaignStep
                        ? "dose map"
                        : $"views {step.Campaign.FirstView} to {step.Campaign.FirstView + step.Campaign.Shares.Length - 1}";
                if (await Progress($"{orbit.Name}: {subject}", step, cancellation) is { RelativeError: > 0 and < 1e3 } progress)
                    found.Add(progress);
            }
        }

        return found;
    }

    private static IEnumerable<Step> Below(Step step) => step is GroupStep ? step.Inputs.SelectMany(Below) : [step];

    private async Task<CampaignProgress?> Progress(string name, CampaignStep step, CancellationToken cancellation)
    {
        var ((jobs, planned), (basis, measured)) = await OwnThread.Run(() =>
            (step.CurrentRound(studies.Store), step.LastError(studies.Store))
        );
        var seconds = await Task.WhenAll(jobs.Select(async job => job.TotalSeconds * await studies.Fraction(job, cancellation)));
        var hasEnded = await studies.Store.Exists(ArtifactStore.NameOf(step));
        var done = hasEnded ? planned : planned * seconds.Sum() / jobs.Sum(job => job.TotalSeconds);
        if (done < 0.999 * measured)
            return null;
        if (!errors.TryGetValue(basis.Key, out var error))
            error = await side.Run(basis.Key, basis.Cost.MemoryBytes, run => Measure(basis, run), cancellation);
        return new(name, Math.Round(done), error * Math.Sqrt(measured / done), step.Stop.TargetError);
    }

    /// <summary>Not a number if it must wait.</summary>
    private double Measure(Step basis, DirectRun run)
    {
        if (!run.Has(basis) && basis.Inputs.Where(job => !run.Has(job)).Sum(job => job.TotalSeconds) > MaxSideSeconds)
            return double.NaN;
        try
        {
            run.Finish(basis);
            return errors[basis.Key] = run.ReadJson<double>(basis);
        }
        catch (MissingResultException)
        {
            // Its tallies were merged and freed just now. The next look finds their sum.
            return double.NaN;
        }
    }
}
