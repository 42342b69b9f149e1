using CbctGrid.Core.Geometry;

namespace CbctGrid.Core.Orbits;

/// <summary>A source and a flat detector that move together. Lengths in mm.</summary>
/// <param name="SourceToAxis">From the source to the isocentre.</param>
/// <param name="SourceToDetector">From the source to the detector's plane.</param>
/// <param name="Detector">The pixel counts.</param>
/// <param name="ColumnPitch">From one column to the next.</param>
/// <param name="RowPitch">From one row to the next.</param>
/// <param name="ColumnOffset">From the central ray to the detector's middle, in the direction of rising columns.</param>
/// <param name="RowOffset">The same in the direction of rising rows.</param>
internal sealed record CArm(
    double SourceToAxis,
    double SourceToDetector,
    DetectorSize Detector,
    double ColumnPitch,
    double RowPitch,
    double ColumnOffset = 0,
    double RowOffset = 0
)
{
    public View ViewAt(Pose pose) =>
        new View(
            new(0, -SourceToAxis, 0),
            new(ColumnOffset, SourceToDetector - SourceToAxis, RowOffset),
            ColumnPitch * Vec3.UnitX,
            RowPitch * Vec3.UnitZ
        )
            .Rotated(pose.WorldFromArm)
            .Shifted(pose.Shift);

    public ScanGeometry Scan(Orbit orbit) => new(Detector, [.. orbit.Poses().Select(ViewAt)]);
}
