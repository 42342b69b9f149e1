using CbctGrid.Core;
using CbctGrid.Methods.Measures;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Results;
using CbctGrid.Specs;
using CbctGrid.Steps;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Search.Searches;

/// <summary>
/// The doses that a search can go by, under the keys that the measure <c>dose</c> gives them. Support and room have none, and
/// add to none.
/// </summary>
internal sealed class DoseChannels
{
    /// <summary>The channel of the energy imparted, which is what equal dose makes equal.</summary>
    public const int Imparted = 1;

    private readonly PhantomStep phantom;
    private readonly EffectiveDose effective;
    private readonly string[] ofRegions;

    /// <summary>The effective dose and the like. They take longer, so they are scored only if the search names them.</summary>
    private readonly string[] ofTissues;

    /// <param name="phantom">The scene.</param>
    /// <param name="staff">The points of the key <c>dose</c>.</param>
    /// <param name="search">Says which doses are wanted.</param>
    /// <param name="place">Of the key <c>search</c>.</param>
    public DoseChannels(PhantomStep phantom, IReadOnlyList<PointSpec> staff, SearchSpec search, YamlLocation place)
    {
        this.phantom = phantom;
        effective = new(phantom);
        (string Score, YamlLocation At)[] named =
        [
            .. search.Objective.Select((goal, index) => (goal.Score, place["objective"][index]["score"])),
            .. search.Limits.Select((cap, index) => (cap.Score, place["limits"][index]["score"])),
        ];
        foreach (var (score, at) in named)
            effective.Require(score, at);
        ofTissues = [.. effective.Keys.Where(key => named.Any(each => EffectiveDose.KeyOf(each.Score) == key))];
        ofRegions = [.. RegionFindings.KeysFor(phantom).Where(IsDoseOfPatient)];

        // Some of the weighted tissues are too small for collisions to tell their dose.
        Options = new(TrackLength: ofTissues.Length > 0, Points: [.. staff.Select(point => point.Position())])
        {
            Responses = ofTissues.Length > 0 ? effective.Responses : null,
        };
        Keys =
        [
            DoseMetrics.MeanDose,
            DoseMetrics.Imparted,
            .. ofTissues,
            .. ofRegions,
            .. staff.Select(point => MetricKeys.Of(DoseMetrics.AirKerma, point.Name)),
            .. staff.Select(point => MetricKeys.Of(DoseMetrics.AmbientDose, point.Name)),
        ];
    }

    public DoseOptions Options { get; }

    /// <summary>The metric of each channel, starting with the patient's mean dose.</summary>
    public IReadOnlyList<string> Keys { get; }

    /// <summary>All that decides the channels, besides the phantom.</summary>
    public object Identity => new { Options, ofTissues };

    /// <summary>What gives each channel from a tally and the photons that it stands for.</summary>
    public Func<DoseTally, double, Estimate[]> Reader(StepContext context)
    {
        var regions = phantom.Regions(context);
        DoseTerm[] OfRegion(string key)
        {
            var among = key.StartsWith(DoseMetrics.ClassDose, StringComparison.Ordinal)
                ? regions.Labels
                : regions.Organs.Concat(regions.Labels);
            return among.FirstOrDefault(region => region.Name == MetricKeys.SubjectOf(key)) is { Grams: > 0 } found
                ? [new(found)]
                : [];
        }

        DoseTerm[] whole = regions.Patient.Grams > 0 ? [new(regions.Patient)] : [];
        DoseTerm[][] sums = [.. TissueSums(context), .. ofRegions.Select(OfRegion)];
        var points = Enumerable.Range(0, Options.Points!.Count).ToArray();
        return (tally, photons) =>
        {
            var total = new DoseTotal((tally, photons));
            return
            [
                total.Milligray(whole),
                tally.Imparted(phantom, context, photons),
                .. sums.Select(terms => total.Milligray(terms)),
                .. points.Select(point => tally.AirKerma(point).Scaled(photons)),
                .. points.Select(point =>
                    total.Sum(tally.CellOfPoint(point, PointScore.AmbientDose)).Scaled(DoseTally.MilligrayPerRayUnit)
                ),
            ];
        };
    }

    private DoseTerm[][] TissueSums(StepContext context)
    {
        if (ofTissues is [])
            return [];
        var (sums, gaps) = effective.Resolve(context);
        if (Array.Find(ofTissues, key => !sums.ContainsKey(key)) is { } lacking)
            throw new InputException($"The search goes by {lacking}, which this phantom does not have. {gaps?.Sentences()}");
        return Array.ConvertAll(ofTissues, key => sums[key]);
    }

    private bool IsDoseOfPatient(string key) =>
        key.Split(':', 2) is [DoseMetrics.MeanDose or DoseMetrics.ClassDose, var name]
        && (phantom.OrganNames.Contains(name) || phantom.PartOf(name) == ScenePart.Patient);
}
