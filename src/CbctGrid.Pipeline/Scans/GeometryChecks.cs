using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Planning.Motion;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Scans;

/// <summary>
/// Finds scans that cannot be made, and warns of those that will be truncated. A beam is a scan with its lit field as its pixel.
/// </summary>
internal sealed class GeometryChecks(PhantomStep phantom)
{
    private readonly ShapeTracer[] bodies = [.. phantom.Bodies.Select(body => new ShapeTracer(body.Shape))];

    /// <summary>The real body, and a modelled table.</summary>
    private readonly Convex[] solids =
    [
        .. phantom.Voxels?.Anatomy.Hull(CtPart.Body).Select(Convex.Around) ?? [],
        .. phantom.Patient.Bodies.Concat(phantom.BodiesOf(ScenePart.Support)).Select(body => Convex.Of(body.Shape)),
    ];

    public void Check(ScanGeometry beam, YamlLocation place)
    {
        var views = beam.Views.ToList();
        var buried = views.FindIndex(view => IsInside(view.Source));
        if (buried >= 0)
            throw place.Error(
                $"the source is inside the phantom in view {buried}. Raise source_to_axis_mm, or shrink or move the phantom."
            );
        var crossed = views.FindIndex(view => IsInside(view.DetectorCenter));
        if (crossed >= 0)
            place.Warn(
                $"the detector is inside the phantom in view {crossed}. Raise source_to_detector_mm, unless that part is only air."
            );

        bool Misses(View view)
        {
            var sides = new Frustum(view, beam.Detector).Inward;
            return solids.All(solid => sides.Any(inward => Overhang(solid, view, inward) <= 0));
        }

        if (solids.Length > 0 && views.TrueForAll(Misses))
        {
            throw place.Error(
                "the beam misses the phantom in every view. Check the centres of the phantom and the orbit, and the detector's offset."
            );
        }
    }

    /// <summary>
    /// A coarse outer volume takes up the matter outside the field, but no method can tell exactly how much there is.
    /// </summary>
    public void CheckWidth(ScanGeometry beam, ScanFrame frame, bool hasOuterVolume, YamlLocation place)
    {
        var truncated = beam.Views.Count(view => IsTruncated(view, beam.Detector, frame));
        if (truncated == 0)
            return;
        var effect = hasOuterVolume
            ? "The outer volume prevents a bright rim, but this truncation can still shift values slowly across the image. "
                + "Widen the field with scanner.detector.offset_mm."
            : "This truncation shifts values, and can give a bright rim. "
                + "Widen the field with scanner.detector.offset_mm, or add a truncation step under 'correct'.";
        place.Warn($"the phantom is wider than the field in {truncated} of {beam.Views.Count} views. {effect}");
    }

    /// <summary>A reconstruction solves for patient and support only.</summary>
    public void CheckRoomIsClear(ScanGeometry beam, YamlLocation room)
    {
        var furniture = phantom.BodiesOf(ScenePart.Room).Select(body => new ShapeTracer(body.Shape)).ToArray();
        var rays = SampleRays(beam);
        if (furniture.Length > 0 && rays.Any(ray => furniture.Any(solid => solid.Intersect(ray.Source, ray.Step, out _, out _))))
            room.Warn(
                "a part of the room stands in the beam, and its shadow spoils the images. Move it, or list it under phantom.shapes."
            );
    }

    /// <summary>A lattice of rays from the source to the detector, in some of a beam's views.</summary>
    public static IEnumerable<(Point3 Source, Vec3 Step)> SampleRays(ScanGeometry beam) =>
        from view in beam.Sampled(OrbitScan.SampledViews).Views
        from n in Enumerable.Range(0, 25)
        select (view.Source, view.PixelPosition(beam.Detector, (n % 5 - 2) / 4.0, (n / 5 - 2) / 4.0) - view.Source);

    /// <summary>How far a solid reaches beyond a plane through the source.</summary>
    private static double Overhang(Convex solid, View view, Vec3 normal) => normal.Dot(solid.Furthest(normal) - view.Source);

    private bool IsInside(Point3 point) => phantom.Patient.Holds(point) || Array.Exists(bodies, body => body.Gauge(point) < 1);

    /// <summary>An offset detector cuts the phantom on its short side on purpose, so only the long side counts there.</summary>
    private bool IsTruncated(View view, DetectorSize size, ScanFrame frame)
    {
        var inward = new Frustum(view, size).Inward;
        var (step, first, last) = frame.ColumnsRunAcross(view)
            ? (view.ColumnStep, inward[3], inward[1])
            : (view.RowStep, inward[0], inward[2]);
        var offset = step.Normalized().Dot(view.DetectorCenter - view.Source);
        Vec3[] sides = Math.Abs(offset) > 0.1 * step.Length() ? [offset > 0 ? last : first] : [first, last];
        return sides.Any(side => solids.Any(solid => Overhang(solid, view, -side) > 0));
    }
}
