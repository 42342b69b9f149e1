using CbctGrid.Core.Geometry;
using CbctGrid.Core.Randomness;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Projection.Imaging;
using CbctGrid.Steps;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Pipeline.Photons;

/// <summary>
/// An endless sequence of histories over some views, cut into jobs. The cuts do not depend on how many histories are asked
/// for, so a longer run finds the sum of a shorter one in the store. Counts are for a view of mean exposure.
/// </summary>
/// <param name="Acquisition">The whole scan.</param>
/// <param name="FirstView">The first of these views in the scan.</param>
/// <param name="Shares">Each view's exposure over the scan's mean. A view gets histories in proportion. See
/// <see cref="Controlled"/>.</param>
/// <param name="Stream">Names the random numbers.</param>
/// <param name="ImageParts">How many parts the images keep: 0 for no images, 2, or 4 to split the scatter.</param>
/// <param name="Dose">What is scored in and round the phantom.</param>
internal sealed record Campaign(
    Acquisition Acquisition,
    int FirstView,
    double[] Shares,
    long Stream,
    int ImageParts,
    DoseOptions Dose
)
{
    private string? key;

    public ScanGeometry Views => Acquisition.Scan.Slice(FirstView, Shares.Length);

    public string Key =>
        key ??= Step.HashOf(
            new
            {
                Versions = new[] { AlgorithmVersions.Histories, AlgorithmVersions.PhotonTables },
                Phantom = Acquisition.Phantom.Key,
                Beam = Acquisition.BeamKey,
                Detector = ImageParts == 0
                    ? null
                    : Acquisition.Detector.Absorber() with
                    {
                        Panel = ScoresLight ? Acquisition.Detector.Panel! with { SwankFactor = 1 } : null,
                    },
                Views,
                Tallies = new
                {
                    FirstView,
                    Shares,
                    Stream,
                    ImageParts,
                    Dose,
                    Cuts,
                },
            }
        );

    public long Cells =>
        (Dose.Grid?.Count ?? 0) + (ImageParts + (ScoresLight ? 1L : 0)) * Acquisition.Scan.Detector.Pixels * Shares.Length;

    public JobCuts Cuts => JobCuts.For(Cells, Shares.Length, Acquisition.HistoriesPerJob);

    public long MemoryBytes =>
        16 * Cells + (Dose.BytesPerVoxel() - 16) * (Dose.Grid?.Count ?? 0) + 11 * Acquisition.Phantom.VoxelCount + 80_000_000;

    public double SecondsPerHistory =>
        Dose switch
        {
            { SmoothsScatter: true } => 7e-7,
            { TrackLength: true } => 1.2e-6,
            { Grid: not null } => 2.5e-7,
            _ => 1.3e-7,
        }
        + 1e-7 * (Dose.Points?.Count ?? 0)
        + (Dose.Plane is null ? 0 : 3e-7);

    /// <summary>About the most that a stored tally takes.</summary>
    public long TallyBytes => 12 * (Cells + (Dose.SmoothsScatter ? Dose.Grid!.Value.Count / 2 : 0));

    private bool ScoresLight => ImageParts > 0 && LightShare.IsNeeded(Acquisition.Detector);

    /// <summary>About what the stored tally of some histories, of all views, takes.</summary>
    public long StoredBytes(double histories) => (long)Math.Min(TallyBytes, 48 * histories);

    public static double[] SharesOf(Acquisition acquisition)
    {
        var photons = acquisition.PhotonsEmitted() ?? [.. acquisition.Scan.Views.Select(_ => 1.0)];
        var mean = photons.Average();
        return [.. photons.Select(view => Math.Round(view / mean, 9))];
    }

    /// <summary>Scans that differ in seed, orbit or purpose get independent histories.</summary>
    public static long StreamOf(Acquisition acquisition, int purpose) =>
        (long)new RandomStream(acquisition.Seed, acquisition.OrbitStream(), purpose).NextBits();

    /// <summary>The same with the beams and the shares that automatic exposure control chose. Its key is not this one's.</summary>
    public Campaign Controlled(IStepResults results)
    {
        if (Acquisition.Control is null)
            return this;
        var controlled = Acquisition.Controlled(results);
        return new(controlled, FirstView, SharesOf(controlled)[FirstView..(FirstView + Shares.Length)], Stream, ImageParts, Dose);
    }

    /// <summary>The steps whose tallies add up to a number of histories.</summary>
    public Step[] Jobs(long histories) => JobSumStep.Cover(this, histories);

    public IEnumerable<Batch> Batches(int job, long end) =>
        Views.Views.SelectMany(
            (view, index) =>
            {
                long Own(long histories) => (long)Math.Ceiling(histories * Math.Max(Shares[index], 1e-9));
                return Batch.Cut(view, Stream, FirstView + index, Own(end) - Own(Cuts.Start(job)), firstIndex: (long)job << 40);
            }
        );

    public ImageTally[] NewImages() =>
        ImageParts == 0
            ? []
            :
            [
                .. Shares.Select(_ => new ImageTally(
                    Acquisition.Scan.Detector,
                    ImageParts > 2,
                    Acquisition.Detector.Response,
                    ScoresLight
                )),
            ];

    /// <summary>The sum of the tallies that some jobs stored.</summary>
    public (ImageTally[] Images, DoseTally Dose) Merge(IEnumerable<Step> jobs, StepContext context)
    {
        var images = NewImages();
        var dose = Acquisition.Transport(context).NewDose(Dose);
        foreach (var job in jobs)
        {
            context.Workers.Cancellation.ThrowIfCancellationRequested();
            using var stream = context.Open(job);
            stream.AddTo([dose, .. images]);
        }

        return (images, dose);
    }
}
