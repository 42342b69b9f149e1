using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Scenes;

/// <summary>
/// Finds the last analytic body that holds a point, at a cost that hardly grows with their number. Each cell of a coarse grid
/// knows the body that fills it, or lists the few whose surfaces cross it; only those are tested, exactly.
/// </summary>
internal sealed unsafe class BodyIndex
{
    private const int Side = 64;

    private readonly Solid[] solids;
    private readonly CellLookup lookup;

    public BodyIndex(IReadOnlyList<Shape> shapes, IReadOnlyList<int> matter)
    {
        solids = [.. shapes.Select((shape, body) => new Solid(shape, matter[body]))];
        var bounds = shapes.Select(shape => shape.Bounds()).Aggregate((a, b) => a.Union(b));
        var grid = VoxelGrid.Centered(
            Side,
            Side,
            Side,
            (bounds.Max - bounds.Min + new Vec3(0.1, 0.1, 0.1)) / Side,
            bounds.Center()
        );
        Grid = grid;
        lookup = new(grid);
        var unitFromWorld = shapes.Select(shape => shape.UnitFromWorld()).ToArray();
        List<int> listed = [];
        Divide(0, 0, 0, Side, [.. Enumerable.Range(0, shapes.Count).Reverse()], 0);
        Lists = [.. listed];

        void Divide(int i, int j, int k, int size, List<int> candidates, int behind)
        {
            var middle = (size - 1) / 2.0;
            var center = grid.Position(i + middle, j + middle, k + middle);
            var half = grid.Spacing() * (size / 2.0 + 0.01);
            List<int> crossing = [];
            foreach (var body in candidates)
            {
                var (nearest, farthest) = Reach(shapes[body], unitFromWorld[body], center, half);
                if (farthest <= 1)
                {
                    behind = matter[body];
                    break;
                }

                if (nearest <= 1)
                    crossing.Add(body);
            }

            if (crossing.Count == 0)
            {
                for (var row = 0; row < size * size; row++)
                    Cells.AsSpan(1 + grid.IndexOf(i, j + row % size, k + row / size), size).Fill(behind);
            }
            else if (size == 1)
            {
                Cells[1 + grid.IndexOf(i, j, k)] = ~listed.Count;
                listed.AddRange([.. crossing, ~behind]);
            }
            else
            {
                for (int child = 0, step = size / 2; child < 8; child++)
                    Divide(i + (child & 1) * step, j + (child >> 1 & 1) * step, k + (child >> 2) * step, step, crossing, behind);
            }
        }
    }

    public VoxelGrid Grid { get; }

    /// <summary>
    /// After one entry for all that lies outside the grid: 0 where no body reaches, a body's matter where it fills the cell, or
    /// the complement of a place in the lists.
    /// </summary>
    public int[] Cells { get; } = new int[1 + Side * Side * Side];

    /// <summary>Each list holds bodies from last to first, and ends with the complement of the matter behind them.</summary>
    public int[] Lists { get; }

    /// <summary>Replaces the matter of each point of a queue that lies in a body.</summary>
    [MethodImpl(Wide.Hot)]
    public void Overlay(PhotonQueue points)
    {
        var matter = points.Matter;
        var pending = stackalloc int[PhotonQueue.Capacity + Wide.MaxLanes];
        var found = stackalloc int[PhotonQueue.Capacity + Wide.MaxLanes];
        var count = 0;
        fixed (int* table = Cells)
        {
            for (var at = 0; at < points.Count; at += Ints.Count)
            {
                var cell = lookup.Find(points.Position(at));
                if (cell == Ints.AllBitsSet)
                    continue;
                var entry = Wide.Gather(table + 1, cell);
                entry.Store(found + at);
                Vector
                    .ConditionalSelect(Vector.GreaterThan(entry, Ints.Zero), entry, Vector.Load(matter + at))
                    .Store(matter + at);
                for (var crossed = Wide.Bits(entry & Wide.First(points.Count - at)); crossed != 0; )
                    pending[count++] = at + Wide.TakeLane(ref crossed);
            }
        }

        foreach (var index in new Span<int>(pending, count))
        {
            var point = points.PositionOf(index);
            var place = ~found[index];
            while (Lists[place] >= 0 && !solids[Lists[place]].Contains(point))
                place++;
            var inside = Lists[place] >= 0 ? solids[Lists[place]].Matter : ~Lists[place];
            matter[index] = inside != 0 ? inside : matter[index];
        }
    }

    /// <summary>Bounds on how near and how far a box lies from a shape's centre, in a measure that is 1 on its surface.</summary>
    public static (double Nearest, double Farthest) Reach(Shape shape, Matrix3 unitFromWorld, Point3 center, Vec3 half)
    {
        static Vec3 Abs(Vec3 v) => new(Math.Abs(v.X), Math.Abs(v.Y), Math.Abs(v.Z));
        double Measure(Vec3 v) =>
            shape.Kind switch
            {
                ShapeKind.Ellipsoid => v.Dot(v),
                ShapeKind.Cylinder => Math.Max(v.X * v.X + v.Y * v.Y, v.Z),
                _ => Math.Max(Math.Max(v.X, v.Y), v.Z),
            };
        var offset = Abs(unitFromWorld * (center - shape.Center));
        var extent = half.X * Abs(unitFromWorld.X) + half.Y * Abs(unitFromWorld.Y) + half.Z * Abs(unitFromWorld.Z);
        var gap = offset - extent;
        return (Measure((gap + Abs(gap)) / 2), Measure(offset + extent));
    }

    private readonly struct Solid(Shape shape, int matter)
    {
        private readonly Vector3 center = Single(shape.Center.FromOrigin());
        private readonly Vector3 x = Single(shape.UnitFromWorld().X);
        private readonly Vector3 y = Single(shape.UnitFromWorld().Y);
        private readonly Vector3 z = Single(shape.UnitFromWorld().Z);

        // The axes along which the solid is round; along the others it is flat.
        private readonly Vector3 round = shape.Kind switch
        {
            ShapeKind.Ellipsoid => Vector3.One,
            ShapeKind.Cylinder => new(1, 1, 0),
            _ => Vector3.Zero,
        };

        public int Matter => matter;

        [MethodImpl(Wide.Inline)]
        public bool Contains(Vector3 point)
        {
            var offset = point - center;
            var unit = x * offset.X + y * offset.Y + z * offset.Z;
            var squares = unit * unit;
            return Vector3.LessThanOrEqualAll(Vector3.MaxNative(squares, new(Vector3.Dot(squares, round))), Vector3.One);
        }

        private static Vector3 Single(Vec3 v) => new((float)v.X, (float)v.Y, (float)v.Z);
    }
}
