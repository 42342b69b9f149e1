using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;

namespace CbctGrid.Pipeline.Scenes;

/// <summary>A CT's mean values just inside and just outside a segment's surface.</summary>
internal sealed record EdgeValues(double InsideHu, double OutsideHu)
{
    public double Contrast => Math.Abs(InsideHu - OutsideHu);
}

/// <summary>Samples a CT on both sides of the faces between a segmentation's zones.</summary>
internal sealed class SegmentEdges
{
    private const int MaxFaces = 100_000;
    private const int MinFaces = 10;

    private readonly ZoneMap map;
    private readonly Volume ct;
    private readonly List<(int From, int To, Point3 InFrom, Point3 InTo)> faces = [];
    private readonly ILookup<int, int> segmentsOf;

    public SegmentEdges(ZoneMap map, Volume ct)
    {
        this.map = map;
        this.ct = ct;
        segmentsOf = map
            .Segments.SelectMany((segment, index) => segment.Zones.Select(zone => (zone, index)))
            .ToLookup(member => member.zone, member => member.index);

        var grid = map.Zones.Grid;
        var total = 0L;
        EachFace((_, _, _) => total++);
        var seen = 0L;
        EachFace(
            (voxel, next, axis) =>
            {
                if (seen++ % (1 + total / MaxFaces) != 0)
                    return;

                // The two samples lie at least one of the CT's voxels apart.
                var step = grid.Steps[axis];
                var reach = step / 2 / Math.Min(1, (ct.Grid.Steps.Inverse() * step).Length());
                var middle = grid.PositionOf(voxel) + step / 2;
                faces.Add(((int)map.Zones.Values[voxel], (int)map.Zones.Values[next], middle - reach, middle + reach));
            }
        );
    }

    /// <summary>For each segment once it is moved; null for one that has too little of its surface in the CT.</summary>
    public EdgeValues?[] Values(Func<Point3, Point3> move)
    {
        var toCt = ct.Grid.Steps.Inverse();
        double Hu(Point3 point) => Resampling.Linear(ct, toCt * (move(point) - ct.Grid.Origin), float.NaN);
        var sums = new (int Faces, double Inside, double Outside)[map.Segments.Count];
        void Add(int zone, int beyond, int count, double inside, double outside)
        {
            foreach (var segment in segmentsOf[zone].Except(segmentsOf[beyond]))
                sums[segment] = (sums[segment].Faces + count, sums[segment].Inside + inside, sums[segment].Outside + outside);
        }

        foreach (var between in faces.GroupBy(face => (face.From, face.To)))
        {
            var samples = between
                .Select(face => (From: Hu(face.InFrom), To: Hu(face.InTo)))
                .Where(hu => !double.IsNaN(hu.From + hu.To))
                .ToArray();
            var from = samples.Sum(hu => hu.From);
            var to = samples.Sum(hu => hu.To);
            Add(between.Key.From, between.Key.To, samples.Length, from, to);
            Add(between.Key.To, between.Key.From, samples.Length, to, from);
        }

        return Array.ConvertAll(sums, sum =>
            sum.Faces < MinFaces ? null : new EdgeValues(sum.Inside / sum.Faces, sum.Outside / sum.Faces)
        );
    }

    /// <summary>Gives each pair of neighbouring voxels whose zones differ, and the index along which they neighbour.</summary>
    private void EachFace(Action<int, int, int> visit)
    {
        var grid = map.Zones.Grid;
        var zones = map.Zones.Values;
        int[] strides = [1, grid.Nx, grid.Nx * grid.Ny];
        foreach (var (axis, stride) in strides.Index())
        {
            for (var voxel = 0; voxel < zones.Length - stride; voxel++)
            {
                if (zones[voxel] != zones[voxel + stride] && voxel / stride % grid.Size(axis) < grid.Size(axis) - 1)
                    visit(voxel, voxel + stride, axis);
            }
        }
    }
}
