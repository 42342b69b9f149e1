using CbctGrid.Core.Geometry;

namespace CbctGrid.Core.Phantoms;

/// <summary>
/// A thin straight wire, for measuring resolution. It runs near one axis and leans toward another, the one it measures.
/// </summary>
internal sealed record Wire(Point3 Center, Vec3 Direction, double Length)
{
    public const double ThickestMm = 0.5;

    /// <summary>The axis that the wire most nearly runs along.</summary>
    public int RunAxis() => AxesByShare()[0];

    /// <summary>The axis that it leans toward.</summary>
    public int MeasuredAxis() => AxesByShare()[1];

    public double SlantDeg() => double.RadiansToDegrees(Math.Atan(Math.Abs(Direction[MeasuredAxis()] / Direction[RunAxis()])));

    /// <summary>A wire that measures x or y runs near z; one that measures z runs near x.</summary>
    public static Shape ShapeFor(int measuredAxis, Point3 center, double length, double diameter, double slantDeg)
    {
        var (sin, cos) = double.SinCosPi(slantDeg / 180);
        return Shape.Cylinder(
            center,
            diameter / 2,
            length,
            cos * Vec3.Unit(measuredAxis == 2 ? 0 : 2) + sin * Vec3.Unit(measuredAxis)
        );
    }

    /// <summary>The wire that a shape is, if it is a thin and long cylinder.</summary>
    public static Wire? Of(Shape shape) =>
        shape is { Kind: ShapeKind.Cylinder, HalfSize: { X: <= ThickestMm / 2, Y: <= ThickestMm / 2 } half }
        && half.Z >= 10 * half.X
            ? new(shape.Center, shape.WorldFromShape.Z, 2 * half.Z)
            : null;

    public double DistanceTo(Point3 point) =>
        (point - (Center + Math.Clamp(Direction.Dot(point - Center), -Length / 2, Length / 2) * Direction)).Length();

    private int[] AxesByShare() =>
        [.. Enumerable.Range(0, 3).OrderByDescending(axis => Math.Round(Math.Abs(Direction[axis]), 9))];
}
