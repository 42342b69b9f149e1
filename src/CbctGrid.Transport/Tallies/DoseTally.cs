using CbctGrid.Core;
using CbctGrid.Core.Materials;

namespace CbctGrid.Transport.Tallies;

/// <summary>Where the emitted energy went, besides into matter.</summary>
internal enum Ledger
{
    Emitted,
    StoppedByBowtie,
    ReachedDetector,
    Escaped,
}

/// <summary>What is scored at a point.</summary>
internal enum PointScore
{
    DirectKerma,
    ScatteredKerma,
    AmbientDose,
}

/// <summary>
/// The energy that any number of views leave in a phantom, and the radiation round it, per photon emitted into the beam.
/// A region is a label, the surroundings, or a zone of the organs, in that order.
/// </summary>
internal sealed class DoseTally : Tally
{
    /// <summary>Rays count photons for each square metre, and kerma as that times keV cm2/g, which suits the counters' resolution.</summary>
    public const float RayScale = 1e6f;

    /// <summary>From the counters' unit of kerma to mGy, or to mSv for H*(10).</summary>
    public const double MilligrayPerRayUnit = 100 / RayScale * PhotonEnergy.MilligrayPerKevPerGram;

    public const int ScoresPerPoint = 3;
    public const int SpectrumBinKev = 2;
    public const int SpectrumBins = (int)PhotonEnergy.MaxKev / SpectrumBinKev;

    private readonly int firstSpectrumCell;
    private readonly int firstPixelCell;

    public DoseTally(int labels, int zones, DoseOptions options)
    {
        Options = options;
        LabelCount = labels;
        RegionCount = labels + 1 + zones;
        var points = options.Points?.Count ?? 0;
        firstSpectrumCell = CellOfPoint(points, default);
        firstPixelCell = CellOfSpectrum(points, 0);
        Regions = new(firstPixelCell + (int)(options.Plane?.Grid.Count ?? 0), busyCells: firstSpectrumCell);
        Voxels = options.Grid is { } grid ? new((int)grid.Count, options.SmoothsScatter) : null;
    }

    public DoseOptions Options { get; }

    public int LabelCount { get; }

    public int RegionCount { get; }

    /// <summary>One counter for each entry of the <see cref="Ledger"/>.</summary>
    public Counters Accounts { get; } = new(Enum.GetValues<Ledger>().Length);

    /// <summary>The regions, the same again for each response, then the points, their spectra and the pixels of the plane.</summary>
    public GroupedScores Regions { get; }

    public VoxelScores? Voxels { get; }

    public long Histories => Regions.Histories;

    protected override IEnumerable<Counters> Parts =>
        Voxels is null ? [Accounts, Regions.Counters] : [Accounts, Regions.Counters, Voxels.Counters];

    /// <summary>The cell of a region's own energy, or of one of the responses in it.</summary>
    public int CellOfRegion(int region, DoseResponse? response)
    {
        if (response is null)
            return region;
        var place = (Options.Responses ?? []).Select(each => each.Name).ToList().IndexOf(response.Name);
        if (place < 0)
            throw new ArgumentException($"The response {response.Name} was not scored.", nameof(response));
        return (1 + place) * RegionCount + region;
    }

    public int CellOfPoint(int point, PointScore score) =>
        (1 + (Options.Responses?.Count ?? 0)) * RegionCount + ScoresPerPoint * point + (int)score;

    public int CellOfSpectrum(int point, int bin) => firstSpectrumCell + SpectrumBins * point + bin;

    public int CellOfPixel(int pixel) => firstPixelCell + pixel;

    /// <summary>A bin holds its upper edge.</summary>
    public static int SpectrumBin(float keV) => Math.Max(0, Math.Min((int)((keV - 1e-3f) / SpectrumBinKev), SpectrumBins - 1));

    /// <summary>Adds a batch's ledger, in keV.</summary>
    public void Account(ReadOnlySpan<double> entries)
    {
        for (var entry = 0; entry < entries.Length; entry++)
            Accounts.Add(entry, (ulong)Math.Round(entries[entry] * Counters.UnitsPerKev));
    }

    public double EnergyEv(Ledger entry) => 1000 * Accounts[(int)entry] / Counters.UnitsPerKev / Histories;

    /// <summary>In some regions together.</summary>
    public Estimate LabelEnergyEv(params IEnumerable<int> summed) => Regions.Mean(summed).Scaled(1000);

    /// <summary>In the patient's matter in each voxel of the dose grid.</summary>
    public Func<int, Estimate> VoxelEnergyEv()
    {
        var histories = Histories;
        return voxel => Voxels!.Mean(histories, voxel).Scaled(1000);
    }

    /// <summary>In mGy.</summary>
    public Estimate AirKerma(int point, bool withScatter = true) =>
        Regions
            .Mean(Enumerable.Range(CellOfPoint(point, PointScore.DirectKerma), withScatter ? 2 : 1))
            .Scaled(MilligrayPerRayUnit);
}
