using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Planning.Motion;

namespace CbctGrid.Pipeline.Scenes;

/// <summary>The body and its implants, without support and room, in the scanner's frame.</summary>
/// <param name="voxels">A CT or another volume, or null.</param>
/// <param name="bodies">The solids that belong to the patient.</param>
internal sealed class Patient(VoxelSource? voxels, IReadOnlyList<Body> bodies)
{
    private readonly ShapeTracer[] tracers = [.. bodies.Select(body => new ShapeTracer(body.Shape))];

    public IReadOnlyList<Body> Bodies => bodies;

    /// <summary>Round what is real, so without a CT's continuation. Null if there is no patient.</summary>
    public Bounds? Bounds { get; } =
        Core.Geometry.Bounds.Union([voxels?.Anatomy.BoundsOf(CtPart.Body), .. bodies.Select(body => body.Shape.Bounds())]);

    /// <summary>Whether a point is in the real body.</summary>
    public bool Holds(Point3 point)
    {
        if (voxels?.Anatomy is { } anatomy && anatomy.PartAt(point) == CtPart.Body && anatomy.Beyond(point) == 0)
            return true;
        foreach (var tracer in tracers)
        {
            if (tracer.Gauge(point) <= 1)
                return true;
        }

        return false;
    }

    /// <summary>What the C-arm must keep clear of.</summary>
    public Convex[] Hull() => [.. voxels?.Hull(CtPart.Body) ?? [], .. bodies.Select(body => Convex.Of(body.Shape))];

    /// <summary>Whether a solid lies in the patient, on it, or within a gap of it.</summary>
    public bool Touches(Shape shape, double gapMm)
    {
        var solid = Convex.Of(shape);
        if (bodies.Count > 0 && new Obstacle(bodies.Select(body => Convex.Of(body.Shape))).Distance(solid) <= gapMm)
            return true;
        return voxels?.Hull(CtPart.Body) is [_, ..] hull && new Obstacle(hull).Distance(solid) <= gapMm;
    }
}
