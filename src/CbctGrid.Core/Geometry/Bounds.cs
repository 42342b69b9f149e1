namespace CbctGrid.Core.Geometry;

/// <summary>A box whose faces are parallel to the axes.</summary>
internal readonly record struct Bounds(Point3 Min, Point3 Max)
{
    public static Bounds Around(IEnumerable<Point3> points) =>
        points.Select(p => new Bounds(p, p)).Aggregate((a, b) => a.Union(b));

    public Point3 Center() => Min + (Max - Min) / 2;

    public Bounds Union(Bounds other) =>
        new(
            new(Math.Min(Min.X, other.Min.X), Math.Min(Min.Y, other.Min.Y), Math.Min(Min.Z, other.Min.Z)),
            new(Math.Max(Max.X, other.Max.X), Math.Max(Max.Y, other.Max.Y), Math.Max(Max.Z, other.Max.Z))
        );

    public bool Contains(Bounds other) => Contains(other.Min) && Contains(other.Max);

    public bool Contains(Point3 p) =>
        p.X >= Min.X && p.X <= Max.X && p.Y >= Min.Y && p.Y <= Max.Y && p.Z >= Min.Z && p.Z <= Max.Z;

    public bool Touches(Bounds other) =>
        Min.X <= other.Max.X
        && Min.Y <= other.Max.Y
        && Min.Z <= other.Max.Z
        && other.Min.X <= Max.X
        && other.Min.Y <= Max.Y
        && other.Min.Z <= Max.Z;

    public Point3[] Corners()
    {
        var corners = new Point3[8];
        for (var i = 0; i < 8; i++)
            corners[i] = new((i & 1) == 0 ? Min.X : Max.X, (i & 2) == 0 ? Min.Y : Max.Y, (i & 4) == 0 ? Min.Z : Max.Z);
        return corners;
    }

    public Vec3 Size() => Max - Min;

    /// <summary>Larger by a margin on each side.</summary>
    public Bounds Grown(Vec3 margin) => new(Min - margin, Max + margin);

    public Bounds Shifted(Vec3 offset) => new(Min + offset, Max + offset);

    /// <summary>Round all the boxes that there are; null if there is none.</summary>
    public static Bounds? Union(IEnumerable<Bounds?> boxes) =>
        boxes.Aggregate(default(Bounds?), (all, box) => box is { } one ? all?.Union(one) ?? one : all);
}
