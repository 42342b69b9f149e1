using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Spectra;

namespace CbctGrid.Projection.Imaging;

/// <summary>What the tube emits. Before the bowtie it is even per solid angle inside the field, and zero outside.</summary>
/// <param name="Spectrum">After the flat filters, before the bowtie and the air.</param>
/// <param name="FocalSpotMm">The full width at half maximum of a round Gaussian spot parallel to the detector; 0 for a point.</param>
/// <param name="Collimation">The field, or null for one that just fills the detector.</param>
/// <param name="Bowtie">A shaped filter, or null.</param>
internal sealed record Beam(Spectrum Spectrum, double FocalSpotMm = 0, Field? Collimation = null, Bowtie? Bowtie = null)
{
    public double FocalSpotSigma() => FocalSpotMm / Math.Sqrt(8 * Math.Log(2));

    public Field FieldOf(View view, DetectorSize detector) =>
        Collimation ?? new(detector.Columns * view.ColumnStep.Length(), detector.Rows * view.RowStep.Length());
}

/// <summary>A rectangle in the detector's plane, in mm. Its offsets run from the detector's middle toward rising columns and rows.</summary>
internal sealed record Field(double Width, double Height, double ColumnOffset = 0, double RowOffset = 0)
{
    /// <summary>The same views with the rectangle as their only pixel.</summary>
    public ScanGeometry AsDetector(ScanGeometry scan) =>
        new(
            new(1, 1),
            [
                .. scan.Views.Select(view =>
                {
                    var (across, down) = (view.ColumnStep.Normalized(), view.RowStep.Normalized());
                    return new View(
                        view.Source,
                        view.DetectorCenter + ColumnOffset * across + RowOffset * down,
                        Width * across,
                        Height * down
                    );
                }),
            ]
        );

    /// <summary>Whether it reaches every pixel of a detector.</summary>
    public bool Covers(CArm arm) =>
        Width - 2 * Math.Abs(ColumnOffset) > (arm.Detector.Columns - 2) * arm.ColumnPitch
        && Height - 2 * Math.Abs(RowOffset) > (arm.Detector.Rows - 2) * arm.RowPitch;

    /// <summary>The solid angle that the rectangle fills from the source, in steradians.</summary>
    public double SolidAngle(View view)
    {
        var fromSource = view.DetectorCenter - view.Source;
        var u = fromSource.Dot(view.ColumnStep.Normalized()) + ColumnOffset;
        var v = fromSource.Dot(view.RowStep.Normalized()) + RowOffset;
        var distance = view.SourceToDetector();
        double ToCorner(double x, double y) => Math.Atan(x * y / (distance * Math.Sqrt(x * x + y * y + distance * distance)));
        return ToCorner(u + Width / 2, v + Height / 2)
            - ToCorner(u - Width / 2, v + Height / 2)
            - ToCorner(u + Width / 2, v - Height / 2)
            + ToCorner(u - Width / 2, v - Height / 2);
    }
}

/// <summary>A filter whose thickness depends on the fan angle: the angle from the detector's normal, in the direction of its columns.</summary>
/// <param name="Material">What it is made of.</param>
/// <param name="AnglesDeg">Ascending. If none is negative, the filter is symmetric.</param>
/// <param name="ThicknessesMm">The path through it at each angle; linear between them and constant beyond.</param>
internal sealed record Bowtie(Material Material, IReadOnlyList<double> AnglesDeg, IReadOnlyList<double> ThicknessesMm)
{
    public double ThicknessAt(double fanAngleDeg)
    {
        var angle = AnglesDeg[0] < 0 ? fanAngleDeg : Math.Abs(fanAngleDeg);
        var above = AnglesDeg.Count(known => known <= angle);
        return above == 0 ? ThicknessesMm[0]
            : above == AnglesDeg.Count ? ThicknessesMm[^1]
            : double.Lerp(
                ThicknessesMm[above - 1],
                ThicknessesMm[above],
                (angle - AnglesDeg[above - 1]) / (AnglesDeg[above] - AnglesDeg[above - 1])
            );
    }
}
