using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Transport.Tallies;

/// <summary>What to score besides the energy in each label.</summary>
/// <param name="Grid">An axis-aligned grid for a dose map, or null.</param>
/// <param name="TrackLength">Score kerma along the tracks, which is less noisy, in place of what collisions deposit.</param>
/// <param name="Points">Where to score air kerma.</param>
internal sealed record DoseOptions(VoxelGrid? Grid = null, bool TrackLength = false, IReadOnlyList<Point3>? Points = null)
{
    // The mean distance between the points at which a track scores, when no dose grid asks for less.
    private const double TrackStepMm = 5;

    /// <summary>Between tentative collisions inside the phantom, in mm.</summary>
    public double LongestMeanStep() =>
        !TrackLength ? double.PositiveInfinity
        : Grid is { } grid ? Math.Min(TrackStepMm, grid.Spacing().Length() / Math.Sqrt(3))
        : TrackStepMm;
}

/// <summary>Where the emitted energy went, besides into matter.</summary>
internal enum Ledger
{
    Emitted,
    StoppedByBowtie,
    ReachedDetector,
    Escaped,
}

/// <summary>
/// The energy that any number of views leave in a phantom, and the air kerma round it, per photon emitted into the beam.
/// </summary>
internal sealed class DoseTally(int labels, DoseOptions options) : Tally
{
    /// <summary>Kerma at points is counted as keV cm2/g for each square metre, which suits the counters' resolution.</summary>
    public const float KermaScale = 1e6f;

    /// <summary>One counter for each entry of the <see cref="Ledger"/>.</summary>
    public Counters Accounts { get; } = new(Enum.GetValues<Ledger>().Length);

    public DoseOptions Options => options;

    /// <summary>Each label, the surroundings, and then the direct and the scattered kerma at each point.</summary>
    public GroupedScores Regions { get; } = new(labels + 1 + 2 * (options.Points?.Count ?? 0));

    public CellScores? Voxels { get; } = options.Grid is { } grid ? new((int)grid.Count) : null;

    public long Histories => Regions.Histories;

    protected override IEnumerable<Counters> Parts =>
        Voxels is null ? [Accounts, Regions.Counters] : [Accounts, Regions.Counters, Voxels.Counters];

    public int RegionOfPoint(int point, bool scattered) => labels + 1 + 2 * point + (scattered ? 1 : 0);

    /// <summary>Adds a batch's ledger, in keV.</summary>
    public void Account(ReadOnlySpan<double> entries)
    {
        for (var entry = 0; entry < entries.Length; entry++)
            Accounts.Add(entry, (ulong)Math.Round(entries[entry] * Counters.UnitsPerKev));
    }

    public double EnergyEv(Ledger entry) => 1000 * Accounts[(int)entry] / Counters.UnitsPerKev / Histories;

    /// <summary>In some labels together. The surroundings are the label after the last.</summary>
    public Estimate LabelEnergyEv(params IEnumerable<int> summed) => Regions.Mean(summed).Scaled(1000);

    /// <summary>In the whole phantom, without its surroundings.</summary>
    public Estimate PhantomEnergyEv() => LabelEnergyEv(Enumerable.Range(0, labels));

    /// <summary>In each voxel of the dose grid, without the surroundings.</summary>
    public Func<int, Estimate> VoxelEnergyEv()
    {
        var histories = Histories;
        return voxel => Voxels!.Mean(histories, voxel).Scaled(1000);
    }

    /// <summary>Free in air, in mGy.</summary>
    public Estimate AirKerma(int point, bool withScatter = true) =>
        Regions
            .Mean(Enumerable.Range(RegionOfPoint(point, scattered: false), withScatter ? 2 : 1))
            .Scaled(100 / KermaScale * PhotonEnergy.MilligrayPerKevPerGram);
}
