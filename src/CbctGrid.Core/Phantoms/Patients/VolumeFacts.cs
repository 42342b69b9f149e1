using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Core.Phantoms.Patients;

/// <summary>The two frames of a study. Both are LPS, and they differ by a shift.</summary>
internal enum CoordinateFrame
{
    /// <summary>Its origin is the isocentre.</summary>
    Scanner,

    /// <summary>The CT's own coordinates.</summary>
    Patient,
}

/// <summary>Where a study's volume stands between its two frames.</summary>
/// <param name="Frame">The one that its grid is in.</param>
/// <param name="Isocenter">In the patient's frame: the translation of <c>patient_from_scanner</c>.</param>
internal sealed record FramePlacement(CoordinateFrame Frame, Vec3 Isocenter)
{
    /// <summary>A 4 x 4 matrix by rows.</summary>
    public double[][] PatientFromScanner() =>
        [
            [1, 0, 0, Isocenter.X + 0.0],
            [0, 1, 0, Isocenter.Y + 0.0],
            [0, 0, 1, Isocenter.Z + 0.0],
            [0, 0, 0, 1],
        ];

    /// <summary>The same voxels in a frame.</summary>
    public VoxelGrid Move(VoxelGrid grid, CoordinateFrame to) =>
        to == Frame
            ? grid
            : grid with
            {
                Origin = to == CoordinateFrame.Patient ? grid.Origin + Isocenter : grid.Origin - Isocenter,
            };
}

/// <summary>What a header says of a volume beside its grid. Null is unknown. None of it identifies a patient.</summary>
internal sealed record VolumeFacts
{
    public const string Hu = "HU";
    public const string PerMm = "1/mm";
    public const string Milligray = "mGy";
    public const string Gray = "Gy";

    /// <summary>The <see cref="FrameId"/> of a scene that has no CT.</summary>
    public const string NoCt = "no-ct";

    public static VolumeFacts None { get; } = new();

    public string? Unit { get; init; }

    public PatientPosition? Position { get; init; }

    /// <summary>Null unless a study wrote the volume.</summary>
    public FramePlacement? Placement { get; init; }

    /// <summary>
    /// Tells one patient's frame from another's: a digest of where a DICOM series' voxels lie. Null for a CT in a format that
    /// names no frame.
    /// </summary>
    public string? FrameId { get; init; }

    /// <summary>The volume and its facts in a frame. One that no study wrote stays where it is.</summary>
    public (VoxelGrid Grid, VolumeFacts Facts) In(CoordinateFrame frame, VoxelGrid grid) =>
        Placement is null
            ? (grid, this)
            : (Placement.Move(grid, frame), this with { Placement = Placement with { Frame = frame } });
}
