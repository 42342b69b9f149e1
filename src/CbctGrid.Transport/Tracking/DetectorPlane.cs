using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Tracking;

/// <summary>
/// The detector of one view as photons meet it. It stops all that reach its front, and is not there from behind.
/// </summary>
internal readonly struct DetectorPlane
{
    public readonly Vec3Wide Normal;

    private readonly Vec3Wide corner;
    private readonly Vec3Wide toColumns;
    private readonly Vec3Wide toRows;
    private readonly Floats nearDepth;
    private readonly Floats columns;
    private readonly Floats rows;
    private readonly DetectorSize size;

    public DetectorPlane(View view, DetectorSize size)
    {
        var frame = DetectorFrame.Of(view, size);
        Normal = Vec3Wide.All(view.Normal());
        corner = Vec3Wide.All(frame.Corner);
        nearDepth = Wide.All((float)view.Normal().Dot(frame.Corner.FromOrigin()) - DetectorFrame.Slack);
        toColumns = Vec3Wide.All(frame.ToColumns);
        toRows = Vec3Wide.All(frame.ToRows);
        columns = new(size.Columns);
        rows = new(size.Rows);
        this.size = size;
    }

    /// <summary>How far a point is in front of the plane, in mm.</summary>
    [MethodImpl(Wide.Inline)]
    public Floats Clearance(in Vec3Wide point) => Normal.Dot(corner - point);

    /// <summary>Whether a step ends behind the plane, or so near it that rounding decides.</summary>
    [MethodImpl(Wide.Inline)]
    public Ints MayReach(in Vec3Wide position, in Vec3Wide direction, Floats length) =>
        Vector.GreaterThan(Normal.Dot(position.Along(direction, length)), nearDepth);

    /// <summary>The distance along each ray to the front of the detector; huge where the ray misses it.</summary>
    [MethodImpl(Wide.Inline)]
    public Floats Distance(in Vec3Wide position, in Vec3Wide direction)
    {
        var approach = Normal.Dot(direction);
        var distance = Clearance(position) / approach;
        var ahead = Vector.GreaterThan(approach, Floats.Zero) & Vector.GreaterThan(distance, Wide.All(-DetectorFrame.Slack));
        return Vector.ConditionalSelect(ahead & Covers(position.Along(direction, distance)), distance, Wide.All(float.MaxValue));
    }

    /// <summary>Whether a point lies straight in front of the detector or behind it.</summary>
    [MethodImpl(Wide.Inline)]
    public Ints Covers(in Vec3Wide point)
    {
        var (column, row) = Locate(point);
        return Vector.GreaterThanOrEqual(Vector.MinNative(column, row), Floats.Zero)
            & Vector.LessThan(column, columns)
            & Vector.LessThan(row, rows);
    }

    /// <summary>In pixels from the detector's corner.</summary>
    [MethodImpl(Wide.Inline)]
    public (Floats Column, Floats Row) Locate(in Vec3Wide point)
    {
        var offset = point - corner;
        return (offset.Dot(toColumns), offset.Dot(toRows));
    }

    /// <summary>The index of the nearest pixel.</summary>
    [MethodImpl(Wide.Inline)]
    public Ints Pixel(in Vec3Wide point)
    {
        var (column, row) = Locate(point);
        return Wide.Index(row, size.Rows - 1) * size.Columns + Wide.Index(column, size.Columns - 1);
    }
}
