using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;

namespace CbctGrid.Core.Phantoms;

/// <summary>A shape, prepared for many rays and points.</summary>
internal sealed class ShapeTracer(Shape shape)
{
    private readonly Matrix3 unitFromWorld = shape.UnitFromWorld();
    private readonly Point3 center = shape.Center;
    private readonly ShapeKind kind = shape.Kind;

    /// <summary>1 on the surface, less inside: the factor by which the shape must grow to reach the point.</summary>
    public double Gauge(Point3 point)
    {
        var p = unitFromWorld * (point - center);
        return kind switch
        {
            ShapeKind.Ellipsoid => p.Length(),
            ShapeKind.Cylinder => Math.Max(Math.Sqrt(p.X * p.X + p.Y * p.Y), Math.Abs(p.Z)),
            _ => Math.Max(Math.Max(Math.Abs(p.X), Math.Abs(p.Y)), Math.Abs(p.Z)),
        };
    }

    /// <summary>The part of the segment <c>start + t step</c>, for t from 0 to 1, that lies inside.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Intersect(in Point3 start, in Vec3 step, out double enter, out double leave)
    {
        ref readonly var m = ref unitFromWorld;
        var x = start.X - center.X;
        var y = start.Y - center.Y;
        var z = start.Z - center.Z;
        var px = m.X.X * x + m.Y.X * y + m.Z.X * z;
        var dx = m.X.X * step.X + m.Y.X * step.Y + m.Z.X * step.Z;
        var py = m.X.Y * x + m.Y.Y * y + m.Z.Y * z;
        var dy = m.X.Y * step.X + m.Y.Y * step.Y + m.Z.Y * step.Z;
        var pz = m.X.Z * x + m.Y.Z * y + m.Z.Z * z;
        var dz = m.X.Z * step.X + m.Y.Z * step.Y + m.Z.Z * step.Z;
        enter = 0;
        leave = 1;
        return kind switch
        {
            ShapeKind.Ellipsoid => ClipToBall(px, py, pz, dx, dy, dz, ref enter, ref leave),
            ShapeKind.Cylinder => ClipToBall(px, py, 0, dx, dy, 0, ref enter, ref leave)
                && ClipToSlab(pz, dz, ref enter, ref leave),
            _ => ClipToSlab(px, dx, ref enter, ref leave)
                && ClipToSlab(py, dy, ref enter, ref leave)
                && ClipToSlab(pz, dz, ref enter, ref leave),
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool ClipToBall(
        double px,
        double py,
        double pz,
        double dx,
        double dy,
        double dz,
        ref double enter,
        ref double leave
    )
    {
        // The cross product gives the line's distance from the centre without the cancellation that would hide a thin, far wire.
        var cx = py * dz - pz * dy;
        var cy = pz * dx - px * dz;
        var cz = px * dy - py * dx;
        var speed = dx * dx + dy * dy + dz * dz;
        var room = speed - (cx * cx + cy * cy + cz * cz);
        if (room <= 0)
            return speed == 0 && px * px + py * py + pz * pz <= 1;
        var inverse = 1 / speed;
        var nearest = -(px * dx + py * dy + pz * dz);
        var half = Math.Sqrt(room);
        return Clip((nearest - half) * inverse, (nearest + half) * inverse, ref enter, ref leave);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool ClipToSlab(double p, double d, ref double enter, ref double leave)
    {
        if (d == 0)
            return Math.Abs(p) <= 1;
        var inverse = 1 / d;
        return Clip(-p * inverse - Math.Abs(inverse), -p * inverse + Math.Abs(inverse), ref enter, ref leave);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Clip(double from, double to, ref double enter, ref double leave)
    {
        enter = double.MaxNative(enter, from);
        leave = double.MinNative(leave, to);
        return enter < leave;
    }
}
