namespace CbctGrid.Results;

/// <summary>What a dose is of.</summary>
internal enum RegionKind
{
    /// <summary>A segment of the CT's segmentation.</summary>
    Organ,

    /// <summary>A label of a preset, a shape or a label table.</summary>
    Label,

    /// <summary>A band of CT numbers, wherever in the body it occurs.</summary>
    TissueClass,

    BeyondCt,
    Support,
    Room,
}

/// <param name="Name">The subject of its metrics.</param>
/// <param name="Kind">What it is.</param>
/// <param name="MassG">Of the matter that its dose is the mean of.</param>
/// <param name="IsCut">Whether it is an organ that goes on beyond the CT.</param>
internal sealed record RegionDetails(string Name, RegionKind Kind, double MassG, bool IsCut);

/// <summary>A point in the scanner's frame, and in the CT's own coordinates if there is a CT.</summary>
internal sealed record PlaceDetails(double[] CenterMm, double[]? PatientMm);

/// <summary>What a dose map found that is not a metric: <c>orbits[].dose</c> in <c>results.json</c>.</summary>
/// <param name="VoxelMm">Of the map.</param>
/// <param name="PeakSkin">Where the peak skin dose is; null if the patient has no surface.</param>
/// <param name="Regions">Those that have a dose.</param>
internal sealed record DoseDetails(double[] VoxelMm, PlaceDetails? PeakSkin, RegionDetails[] Regions)
{
    /// <summary>Null if there is an effective dose, or the phantom is no patient.</summary>
    public TissueGaps? NoEffectiveDose { get; init; }
}
