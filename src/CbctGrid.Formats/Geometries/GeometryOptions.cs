using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Formats;

internal enum GeometryFormat
{
    /// <summary>Twelve numbers a view: source, detector centre, column step, row step. ASTRA calls it <c>cone_vec</c>.</summary>
    Vectors,

    /// <summary>RTK's XML.</summary>
    Rtk,

    /// <summary>A 3x4 matrix a view, row by row, from mm to pixel indices.</summary>
    Matrices,

    /// <summary>The files that <c>plastimatch drr</c> puts beside its images.</summary>
    Plastimatch,

    /// <summary>A table of azimuths, with optional elevations, distances and offsets.</summary>
    Angles,
}

/// <summary>What geometry files leave unsaid. Each value is used only where the file has none of its own.</summary>
internal sealed record GeometryOptions
{
    /// <summary>A folder that no link may lead out of.</summary>
    public string? ConfineTo { get; init; }

    /// <summary>Found from the content if null.</summary>
    public GeometryFormat? Format { get; init; }

    /// <summary>The detector as the file counts its pixels, so before any binning. Matrices need it.</summary>
    public DetectorSize? Detector { get; init; }

    /// <summary>RTK's XML, angles and matrices need it.</summary>
    public (double Column, double Row)? PixelMm { get; init; }

    /// <summary>For angles, and for matrices when the pixel size is unknown.</summary>
    public double? SourceToDetectorMm { get; init; }

    /// <summary>For angles.</summary>
    public double? SourceToAxisMm { get; init; }

    /// <summary>Moves the detector's middle along its columns and rows, for angles and RTK's XML.</summary>
    public (double Column, double Row) DetectorOffsetMm { get; init; }

    /// <summary>The grid of the projections' own file, whose origin and signs place the pixels on RTK's detector.</summary>
    public VoxelGrid? ImageGrid { get; init; }

    /// <summary>Makes up what is missing, for a caller that only describes the file.</summary>
    public bool AssumeMissing { get; init; }
}
