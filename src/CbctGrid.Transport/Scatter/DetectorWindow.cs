using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Scatter;

/// <summary>
/// Draws directions toward the detector nearly evenly in solid angle. Aiming at evenly spread points instead would give
/// unbounded weights to collisions in the air just before it.
/// </summary>
internal readonly struct DetectorWindow
{
    private readonly Vec3Wide center;
    private readonly Vec3Wide across;
    private readonly Vec3Wide down;
    private readonly Vec3Wide normal;
    private readonly float halfWidth;
    private readonly float halfHeight;

    public DetectorWindow(View view, DetectorSize size)
    {
        var u = view.ColumnStep.Normalized();
        var v = view.Normal().Cross(u);
        center = Vec3Wide.All(view.DetectorCenter);
        across = Vec3Wide.All(u);
        down = Vec3Wide.All(v);
        normal = Vec3Wide.All(view.Normal());
        halfWidth = (float)(size.Columns * view.ColumnStep.Length() + size.Rows * Math.Abs(view.RowStep.Dot(u))) / 2;
        halfHeight = (float)(size.Rows * Math.Abs(view.RowStep.Dot(v))) / 2;
    }

    /// <summary>Roughly the solid angle that the detector fills; 0 from behind it.</summary>
    [MethodImpl(Wide.Inline)]
    public Floats RoughSolidAngle(in Vec3Wide position)
    {
        var toCenter = center - position;
        var area = Wide.All(4 * halfWidth * halfHeight);
        return Wide.Where(
            Vector.GreaterThan(toCenter.Dot(normal), Wide.All(1e-3f)),
            area / (toCenter.Dot(toCenter) + area / MathF.PI)
        );
    }

    /// <summary>A direction from a point in front of the detector, for a point of the unit square, and the solid angle that it stands for.</summary>
    [MethodImpl(Wide.Inline)]
    public Vec3Wide Sample(in Vec3Wide position, Floats alongColumns, Floats alongRows, out Floats solidAngle)
    {
        var toCenter = center - position;
        var u = toCenter.Dot(across);
        var v = toCenter.Dot(down);
        var depth = toCenter.Dot(normal);

        // The direction (t, 1 - |t|) turns about the rows' axis at a rate that varies only twofold as t goes from -1 to 1.
        var left = u - Wide.All(halfWidth);
        var right = u + Wide.All(halfWidth);
        var first = left / (depth + Vector.Abs(left));
        var last = right / (depth + Vector.Abs(right));
        var t = Wide.MultiplyAdd(last - first, alongColumns, first);
        var ahead = Vector.MaxNative(Floats.One - Vector.Abs(t), Wide.All(1e-7f));
        var lengthSquared = t * t + ahead * ahead;

        // The sine of the elevation is even in solid angle.
        var reachSquared = lengthSquared * depth * depth / (ahead * ahead);
        var bottom = v - Wide.All(halfHeight);
        var top = v + Wide.All(halfHeight);
        var low = bottom / Vector.SquareRoot(reachSquared + bottom * bottom);
        var high = top / Vector.SquareRoot(reachSquared + top * top);
        var sine = Wide.MultiplyAdd(high - low, alongRows, low);
        var level = Vector.SquareRoot(Vector.MaxNative(Floats.One - sine * sine, Floats.Zero) / lengthSquared);
        solidAngle = (last - first) * (high - low) / lengthSquared;
        return (down * sine).Along(across, level * t).Along(normal, level * ahead);
    }
}
