namespace CbctGrid.Core.Geometry;

/// <summary>One pose of source and flat detector, in mm: the twelve numbers of an ASTRA <c>cone_vec</c> row.</summary>
/// <param name="Source">The centre of the focal spot.</param>
/// <param name="DetectorCenter">The middle of the detector, which need not be the principal point.</param>
/// <param name="ColumnStep">From one column to the next; its length is the pixel pitch.</param>
/// <param name="RowStep">From one row to the next.</param>
internal readonly record struct View(Point3 Source, Point3 DetectorCenter, Vec3 ColumnStep, Vec3 RowStep)
{
    public static View FromNumbers(double[] n) =>
        new(new(n[0], n[1], n[2]), new(n[3], n[4], n[5]), new(n[6], n[7], n[8]), new(n[9], n[10], n[11]));

    public double[] ToNumbers() =>
        [
            .. new[] { Source.FromOrigin(), DetectorCenter.FromOrigin(), ColumnStep, RowStep }.SelectMany(v =>
                new[] { v.X, v.Y, v.Z }
            ),
        ];

    /// <summary>The detector's unit normal, pointing away from the source.</summary>
    public Vec3 Normal()
    {
        var normal = ColumnStep.Cross(RowStep).Normalized();
        return normal.Dot(DetectorCenter - Source) < 0 ? -normal : normal;
    }

    /// <summary>The distance from the source to the plane of the detector.</summary>
    public double SourceToDetector() => Normal().Dot(DetectorCenter - Source);

    /// <summary>Where a pixel is. Indices start at 0, and a whole index is the centre of a pixel.</summary>
    public Point3 PixelPosition(DetectorSize size, double column, double row) =>
        DetectorCenter + (column - (size.Columns - 1) / 2.0) * ColumnStep + (row - (size.Rows - 1) / 2.0) * RowStep;

    /// <summary>
    /// Maps a point's offset from the source to w (column, row, 1), where w is 1 on the detector and 0 at the source.
    /// </summary>
    public Matrix3 DetectorFromWorld(DetectorSize size) =>
        new Matrix3(ColumnStep, RowStep, PixelPosition(size, 0, 0) - Source).Inverse();

    /// <summary>
    /// Where a point lands. Depth is its share of the way from source to detector, and negative behind the source.
    /// </summary>
    public (double Column, double Row, double Depth) Project(DetectorSize size, Point3 point)
    {
        var scaled = DetectorFromWorld(size) * (point - Source);
        return (scaled.X / scaled.Z, scaled.Y / scaled.Z, scaled.Z);
    }

    /// <summary>
    /// The columns and rows between which a convex hull lands. They have no bound unless it is all in front of the source.
    /// </summary>
    public (double Left, double Right, double Bottom, double Top) Shadow(DetectorSize size, IEnumerable<Point3> hull)
    {
        var map = DetectorFromWorld(size);
        var source = Source;
        var corners = hull.Select(corner => map * (corner - source)).ToArray();
        return corners.All(corner => corner.Z > 0)
            ? (corners.Min(c => c.X / c.Z), corners.Max(c => c.X / c.Z), corners.Min(c => c.Y / c.Z), corners.Max(c => c.Y / c.Z))
            : (double.MinValue, double.MaxValue, double.MinValue, double.MaxValue);
    }

    /// <summary>Whether the ray from the source through a point meets the detector.</summary>
    public bool Sees(DetectorSize size, Point3 point)
    {
        var (column, row, depth) = Project(size, point);
        return depth > 0 && column >= -0.5 && column <= size.Columns - 0.5 && row >= -0.5 && row <= size.Rows - 0.5;
    }

    public View Rotated(Matrix3 rotation) =>
        new(rotation * Source, rotation * DetectorCenter, rotation * ColumnStep, rotation * RowStep);

    public View Shifted(Vec3 offset) => this with { Source = Source + offset, DetectorCenter = DetectorCenter + offset };
}
