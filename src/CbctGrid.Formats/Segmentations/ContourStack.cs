using System.Collections;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Core.Words;

namespace CbctGrid.Formats;

/// <summary>
/// Fills the outlines that were drawn on one set of parallel planes. A voxel belongs to a structure if its centre lies in the
/// slab of one of its planes, and within an odd number of that plane's contours. That leaves holes open, whether they are drawn
/// as contours of their own or through a keyhole.
/// </summary>
internal sealed class ContourStack
{
    /// <summary>Moves the voxels' centres off a contour that runs through them, so that rounding does not decide.</summary>
    private static readonly Vec3 Nudge = new(0.0013, 0.0007, 0);

    /// <summary>Its third index counts the planes. A height is a value of that index.</summary>
    private readonly VoxelGrid lattice;
    private readonly Matrix3 toIndices;
    private readonly double sliceMm;

    /// <summary>Contours whose heights differ by less than this share a plane.</summary>
    private readonly double slack;

    private ContourStack(Point3 origin, Matrix3 steps)
    {
        lattice = new(1, 1, 1, origin, steps);
        toIndices = steps.Inverse();
        sliceMm = Math.Abs(steps.Z.Dot(steps.X.Cross(steps.Y).Normalized()));
        slack = 0.1 / Math.Max(1, sliceMm);
    }

    /// <summary>A mask for each outline that holds a voxel, in their order. The pixels are the CT's, where its planes allow.</summary>
    public static List<Mask> Masks(string path, IReadOnlyList<Outline> outlines, VoxelGrid ct, List<string> warnings)
    {
        var (x, y, z) = ct.Steps;
        List<ContourStack> stacks = [new(ct.Origin, new(x, y, z)), new(ct.Origin, new(x, z, y)), new(ct.Origin, new(y, z, x))];
        ContourStack StackOf(Outline outline)
        {
            if (stacks.Find(stack => stack.Fits(outline)) is { } known)
                return known;
            stacks.Add(Oblique(outline, ct));
            if (!stacks[^1].Fits(outline))
            {
                throw new InputException(
                    $"{path}: the contours of {InputFile.Quote(outline.Name)} do not lie in parallel planes. "
                        + "Export it on the CT's slices."
                );
            }

            return stacks[^1];
        }

        var masks = new Mask?[outlines.Count];
        var sparse = new List<string>();
        foreach (
            var group in outlines.Index().Where(entry => entry.Item.Contours.Length > 0).GroupBy(entry => StackOf(entry.Item))
        )
        {
            var stack = group.Key;
            var planes = group.Select(entry => stack.Planes(entry.Item.Contours)).ToArray();
            var all = ContourSlabs.Of(stack.Planes(group.SelectMany(entry => entry.Item.Contours)).Select(plane => plane.Height));
            var slabs = Array.ConvertAll(planes, own => all.For([.. own.Select(plane => plane.Height)]));
            var layers = all.Layers(slabs.SelectMany(own => own));
            foreach (var (at, (index, outline)) in group.Index())
            {
                masks[index] = stack.Fill(path, outline.Name, planes[at], slabs[at], layers);
                if (slabs[at].Any(slab => slab.Top - slab.Bottom > 1.5))
                    sparse.Add(outline.Name);
            }
        }

        if (sparse is [_, ..])
        {
            warnings.Add(
                $"the contours of {Causes.Names(sparse)} lie further apart than the CT's slices. Each reaches halfway to the next."
            );
        }

        return [.. masks.OfType<Mask>()];
    }

    /// <summary>The planes of an outline's largest contour, with cubes of the CT's finest step.</summary>
    private static ContourStack Oblique(Outline outline, VoxelGrid ct)
    {
        static Vec3 AreaVector(Point3[] points) =>
            points.Zip(points.Skip(1), (a, b) => (a - points[0]).Cross(b - points[0])).Aggregate((a, b) => a + b);
        var largest = outline.Contours.MaxBy(points => AreaVector(points).Length())!;
        var normal = AreaVector(largest).Length() > 0 ? AreaVector(largest) : Vec3.UnitZ;
        var mm = Math.Min(ct.Spacing().X, Math.Min(ct.Spacing().Y, ct.Spacing().Z));
        return new(largest[0], Matrix3.TurningZOnto(normal) * Matrix3.Scaling(new(mm, mm, mm)));
    }

    /// <summary>For each row of pixels from the first, the columns at which the polygons cross it.</summary>
    private static List<double>[] Crossings(IEnumerable<Point3[]> polygons, double firstRow, int rows)
    {
        var crossings = Enumerable.Range(0, rows).Select(_ => new List<double>()).ToArray();
        foreach (var points in polygons)
        {
            for (var corner = 0; corner < points.Length; corner++)
            {
                // Taken from its lower end, the two sides of a keyhole's channel give the very same number.
                var next = points[(corner + 1) % points.Length];
                var (low, high) = points[corner].Y < next.Y ? (points[corner], next) : (next, points[corner]);
                for (var row = Math.Ceiling(low.Y); row < high.Y; row++)
                    crossings[(int)(row - firstRow)].Add(low.X + (high.X - low.X) * (row - low.Y) / (high.Y - low.Y));
            }
        }

        Array.ForEach(crossings, row => row.Sort());
        return crossings;
    }

    private Point3[] Indices(Point3[] contour) =>
        Array.ConvertAll(contour, point => Point3.Origin + toIndices * (point - lattice.Origin) - Nudge);

    private bool Fits(Outline outline) => outline.Contours.All(contour => Bounds.Around(Indices(contour)).Size().Z <= 2 * slack);

    /// <summary>By rising height, with their polygons in indices.</summary>
    private List<(double Height, List<Point3[]> Polygons)> Planes(IEnumerable<Point3[]> contours)
    {
        var planes = new List<(double Height, List<Point3[]> Polygons)>();
        var placed = contours.Select(Indices).Select(polygon => (Height: polygon.Average(point => point.Z), Polygon: polygon));
        foreach (var (height, polygon) in placed.OrderBy(contour => contour.Height))
        {
            if (planes is [] || height - planes[^1].Height > slack)
                planes.Add((height, []));
            planes[^1].Polygons.Add(polygon);
        }

        return planes;
    }

    private Mask? Fill(string path, string name, List<(double Height, List<Point3[]> Polygons)> planes, Slab[] slabs, Slab layer)
    {
        var thickness = layer.Top - layer.Bottom;
        double LayerFrom(double height) => Math.Round((height - layer.Bottom) / thickness);
        var extent = Bounds.Around(planes.SelectMany(plane => plane.Polygons).SelectMany(points => points));
        var first = new Point3(Math.Floor(extent.Min.X), Math.Floor(extent.Min.Y), LayerFrom(slabs[0].Bottom));
        var last = new Point3(
            Math.Ceiling(extent.Max.X),
            Math.Ceiling(extent.Max.Y),
            Math.Max(first.Z, LayerFrom(slabs[^1].Top) - 1)
        );
        var layered = lattice with
        {
            Origin = lattice.Position(0, 0, layer.Bottom + thickness / 2),
            Steps = lattice.Steps with { Z = thickness * lattice.Steps.Z },
        };
        var grid = Mask.Part(path, layered, new(first, last));
        var holds = new BitArray((int)grid.Count);
        foreach (var (plane, slab) in planes.Zip(slabs))
        {
            var crossings = Crossings(plane.Polygons, first.Y, grid.Ny);
            for (var k = (int)(LayerFrom(slab.Bottom) - first.Z); k < LayerFrom(slab.Top) - first.Z; k++)
            {
                foreach (var (j, row) in crossings.Index())
                {
                    for (var entry = 0; entry < row.Count; entry += 2)
                    {
                        for (var i = (int)Math.Ceiling(row[entry] - first.X); i < row[entry + 1] - first.X; i++)
                            holds[grid.IndexOf(i, j, k)] = true;
                    }
                }
            }
        }

        return holds.HasAnySet() ? new(name, grid, holds) : null;
    }
}
