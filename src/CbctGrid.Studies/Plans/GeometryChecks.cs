using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Plans;

/// <summary>Finds scans that cannot be made, and warns of those that will be truncated.</summary>
internal static class GeometryChecks
{
    public static void Check(PhantomStep phantom, ScanGeometry scan, Place place)
    {
        var solids = Solids(phantom);
        var tracers = solids.Select(solid => new ShapeTracer(solid)).ToArray();
        int FirstInside(Func<View, Point3> part) =>
            scan
                .Views.Index()
                .FirstOrDefault(view => tracers.Any(solid => solid.Gauge(part(view.Item)) < 1), (-1, default))
                .Index;
        if (FirstInside(view => view.Source) is >= 0 and var buried)
            throw place.Error(
                $"the source is inside the phantom in view {buried}. Raise source_to_axis_mm, or shrink or move the phantom."
            );
        if (FirstInside(view => view.DetectorCenter) is >= 0 and var crossed)
            place.Warn(
                $"the detector is inside the phantom in view {crossed}. Raise source_to_detector_mm, unless that part is only air."
            );
        if (
            solids.Length > 0
            && scan.Views.All(view =>
                solids.All(solid => Faces(view, scan.Detector).Any(face => Overhang(solid, view, -face) <= 0))
            )
        )
            throw place.Error(
                "the beam misses the phantom in every view. Check the centres of the phantom and the orbit, and the detector's offset."
            );
    }

    public static void CheckWidth(PhantomStep phantom, ScanGeometry scan, Place place)
    {
        var solids = Solids(phantom);
        if (scan.Views.Count(view => IsTruncated(solids, view, scan.Detector)) is > 0 and var truncated)
            place.Warn(
                $"the phantom is wider than the field in {truncated} of {scan.Views.Count} views. This truncation gives a bright rim and shifts values, unless it is corrected."
            );
    }

    /// <summary>An iterative method crowds whatever the rays cross outside its volume into the volume's edge.</summary>
    public static void CheckVolume(PhantomStep phantom, VoxelGrid grid, Place place)
    {
        var (needed, held, slack) = (phantom.Bounds(), grid.Bounds(), grid.Spacing());
        if (
            Enumerable
                .Range(0, 2)
                .Any(axis => needed.Min[axis] < held.Min[axis] - slack[axis] || needed.Max[axis] > held.Max[axis] + slack[axis])
        )
        {
            var (size, own) = (needed.Max - needed.Min, held.Max - held.Min);
            place.Warn(
                $"the volume is {own.X:0} x {own.Y:0} mm across and leaves out part of the phantom, which is {size.X:0} x {size.Y:0} mm. "
                    + "This truncation biases iterative methods."
            );
        }
    }

    /// <summary>The same along z, where only the part of the phantom that some view sees counts.</summary>
    public static void CheckLength(PhantomStep phantom, VoxelGrid grid, ScanGeometry scan, Place place)
    {
        var (needed, held, slack) = (phantom.Bounds(), grid.Bounds(), grid.Spacing().Z);
        var middle = needed.Center();
        Point3[] rim =
        [
            middle with
            {
                X = needed.Min.X,
            },
            middle with
            {
                X = needed.Max.X,
            },
            middle with
            {
                Y = needed.Min.Y,
            },
            middle with
            {
                Y = needed.Max.Y,
            },
        ];
        var beyond = new[] { held.Min.Z - slack, held.Max.Z + slack }.Where(z => z > needed.Min.Z && z < needed.Max.Z);
        if (beyond.Any(z => rim.Any(point => scan.Views.Any(view => view.Sees(scan.Detector, point with { Z = z })))))
            place.Warn(
                "the beam crosses the phantom beyond the volume's ends along z. This truncation biases the outer slices, and tilted orbits most."
            );
    }

    private static Shape[] Solids(PhantomStep phantom) =>
        [
            .. phantom.Bodies.Select(body => body.Shape),
            .. phantom.Grid?.Bounds() is { } box ? [Shape.Box(box.Center(), box.Max - box.Min)] : Array.Empty<Shape>(),
        ];

    /// <summary>The outward normals of the beam's faces: at the first and last column, then at the first and last row.</summary>
    private static Vec3[] Faces(View view, DetectorSize size)
    {
        var toMiddle = view.DetectorCenter - view.Source;
        Vec3 Face(Vec3 toEdge, Vec3 along) =>
            (toMiddle + toEdge).Cross(along).Normalized() is var normal && normal.Dot(toEdge) < 0 ? -normal : normal;
        var (across, down) = (size.Columns / 2.0 * view.ColumnStep, size.Rows / 2.0 * view.RowStep);
        return [Face(-across, down), Face(across, down), Face(-down, across), Face(down, across)];
    }

    /// <summary>How far a solid reaches beyond a plane through the source.</summary>
    private static double Overhang(Shape solid, View view, Vec3 normal) =>
        normal.Dot(solid.Center - view.Source) + solid.Reach(normal);

    /// <summary>An offset detector cuts the phantom on its short side on purpose, so only the long side counts there.</summary>
    private static bool IsTruncated(Shape[] solids, View view, DetectorSize size)
    {
        var (faces, offset) = (Faces(view, size), view.ColumnStep.Normalized().Dot(view.DetectorCenter - view.Source));
        var isOffset = Math.Abs(offset) > 0.1 * size.Columns * view.ColumnStep.Length();
        return (isOffset ? [faces[offset > 0 ? 1 : 0]] : faces[..2]).Any(face =>
            solids.Any(solid => Overhang(solid, view, face) > 0)
        );
    }
}
