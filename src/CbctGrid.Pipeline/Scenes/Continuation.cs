using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Phantoms.Patients;

namespace CbctGrid.Pipeline.Scenes;

/// <summary>How far a CT is continued before its first slice and after its last, in mm, by repeating those slices.</summary>
internal readonly record struct Continuation(double BeforeMm, double AfterMm)
{
    /// <summary>No beam of a C-arm goes further along a body than this.</summary>
    public const double MaxMm = 600;

    /// <summary>
    /// Scatter that comes back into the beam from further away than this is negligible: photons of 60 keV go 50 mm between
    /// collisions in water, and would have to go there and back.
    /// </summary>
    private const double ScatterMm = 100;

    /// <summary>Lengths are rounded up to this, so that a small change to an orbit leaves the phantom as it is.</summary>
    private const double StepMm = 50;

    private const int ViewsFollowed = 36;
    private const double SampleMm = 3;

    /// <summary>As far as some beams cross the body and the couch at the ends that are cut.</summary>
    public static Continuation For(CtAnatomy anatomy, BodyEnd[] ends, IEnumerable<ScanGeometry> beams, bool withScatter)
    {
        if (!ends.Contains(BodyEnd.Cut))
            return default;
        var column = Bounds.Union([anatomy.BoundsOf(CtPart.Body, MaxMm, MaxMm), anatomy.BoundsOf(CtPart.Couch, MaxMm, MaxMm)]);
        var reached = Bounds.Union(beams.Select(beam => Frustum.Reach(beam, column!.Value)))?.Corners() ?? [];
        var margin = withScatter ? ScatterMm : 0;
        var length = anatomy.Grid.Nz * anatomy.Grid.Steps.Z.Length();

        // These count from the outer face of the first slice.
        var along = reached
            .Select(corner => (anatomy.Grid.Locate(corner).Z + 0.5) * anatomy.Grid.Steps.Z.Length())
            .DefaultIfEmpty(length / 2);
        static double Rounded(double mm) => Math.Clamp(Math.Ceiling(mm / StepMm) * StepMm, 0, MaxMm);
        return new(
            ends[0] == BodyEnd.Cut ? Rounded(margin - along.Min()) : 0,
            ends[1] == BodyEnd.Cut ? Rounded(along.Max() + margin - length) : 0
        );
    }

    /// <summary>The length that a study gives. It goes to the ends that are cut or, if none is, to those that are flat.</summary>
    public static Continuation Of(double lengthMm, BodyEnd[] ends)
    {
        var open = ends.Contains(BodyEnd.Cut) ? BodyEnd.Cut : BodyEnd.Flat;
        return new(ends[0] == open ? lengthMm : 0, ends[1] == open ? lengthMm : 0);
    }

    /// <summary>
    /// Of the rays' path through the body, the fraction that lies beyond a cut end, where nobody knows what is there.
    /// </summary>
    /// <param name="anatomy">The CT.</param>
    /// <param name="ends">How the body ends.</param>
    /// <param name="beam">The lit fields, each as one pixel.</param>
    /// <param name="targets">
    /// The rays are those through these points or, if there are none, a lattice over the whole field.
    /// </param>
    public static double FractionBeyond(CtAnatomy anatomy, BodyEnd[] ends, ScanGeometry beam, IReadOnlyList<Point3> targets)
    {
        if (!ends.Contains(BodyEnd.Cut) || anatomy.BoundsOf(CtPart.Body, MaxMm, MaxMm) is not { } box)
            return 0;
        var column = new ShapeTracer(Shape.Box(box.Center(), box.Size()));
        var inBody = 0;
        var beyond = 0;
        foreach (var view in beam.Sampled(ViewsFollowed).Views)
        {
            var lattice = Enumerable
                .Range(0, 25)
                .Select(n => view.PixelPosition(beam.Detector, (n % 5 - 2) / 5.0, (n / 5 - 2) / 5.0));
            foreach (var through in targets.Count > 0 ? targets : lattice)
            {
                var ray = (through - view.Source).Normalized() * view.SourceToDetector();
                if (!column.Intersect(view.Source, ray, out var enter, out var leave))
                    continue;
                for (var t = enter; t < leave; t += SampleMm / ray.Length())
                {
                    var point = view.Source + t * ray;
                    var past = anatomy.Beyond(point);
                    if (anatomy.PartAt(point) != CtPart.Body || (past != 0 && ends[past < 0 ? 0 : 1] != BodyEnd.Cut))
                        continue;
                    inBody++;
                    beyond += past == 0 ? 0 : 1;
                }
            }
        }

        return beyond / Math.Max(1.0, inBody);
    }
}
