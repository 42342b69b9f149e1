namespace CbctGrid.Core.Geometry;

/// <summary>
/// The space that one view's beam fills: the pyramid from the source through the detector's outline, without an end.
/// </summary>
internal sealed class Frustum
{
    private readonly Vec3[] edges;

    public Frustum(View view, DetectorSize size)
    {
        Source = view.Source;
        var middle = view.DetectorCenter - view.Source;
        var across = size.Columns / 2.0 * view.ColumnStep;
        var down = size.Rows / 2.0 * view.RowStep;
        edges = [middle - across - down, middle + across - down, middle + across + down, middle - across + down];
        Inward = [.. Enumerable.Range(0, 4).Select(side => Facing(edges[side].Cross(edges[(side + 1) % 4]), middle))];
    }

    public Point3 Source { get; }

    /// <summary>
    /// The unit normals of its sides, which point into the beam: at the first row, last column, last row and first column.
    /// </summary>
    public Vec3[] Inward { get; }

    /// <summary>The box round all of another box that some view's beam crosses; null if none does.</summary>
    public static Bounds? Reach(ScanGeometry scan, Bounds box)
    {
        var corners = scan.Views.SelectMany(view => new Frustum(view, scan.Detector).CornersWithin(box)).ToArray();
        return corners.Length == 0 ? null : Bounds.Around(corners);
    }

    private static Vec3 Facing(Vec3 normal, Vec3 toward) => (normal.Dot(toward) < 0 ? -normal : normal).Normalized();

    /// <summary>The ends of the part of a segment at which no gauge is negative. A gauge is linear in the point.</summary>
    private static Point3[] Clipped(Point3 from, Point3 to, int gauges, Func<int, Point3, double> gauge)
    {
        var first = 0.0;
        var last = 1.0;
        for (var index = 0; index < gauges; index++)
        {
            var atStart = gauge(index, from);
            var atEnd = gauge(index, to);
            if (atStart < 0 && atEnd < 0)
                return [];
            if (atStart < 0)
                first = Math.Max(first, atStart / (atStart - atEnd));
            else if (atEnd < 0)
                last = Math.Min(last, atStart / (atStart - atEnd));
        }

        return first <= last ? [from + first * (to - from), from + last * (to - from)] : [];
    }

    /// <summary>Each corner of the two solids' common part lies on an edge of one of them.</summary>
    private IEnumerable<Point3> CornersWithin(Bounds box)
    {
        double InBeam(int side, Point3 point) => Inward[side].Dot(point - Source);
        double InBox(int face, Point3 point) => face < 3 ? point[face] - box.Min[face] : box.Max[face - 3] - point[face - 3];

        var corners = box.Corners();
        var far = corners.Max(corner => (corner - Source).Length());
        var onBoxEdges =
            from corner in Enumerable.Range(0, 8)
            from bit in new[] { 1, 2, 4 }
            where (corner & bit) == 0
            from point in Clipped(corners[corner], corners[corner | bit], 4, InBeam)
            select point;
        return onBoxEdges.Concat(edges.SelectMany(edge => Clipped(Source, Source + far * edge.Normalized(), 6, InBox)));
    }
}
