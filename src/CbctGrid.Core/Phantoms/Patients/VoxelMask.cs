using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Core.Phantoms.Patients;

/// <summary>Voxels that follow each other in a row, which is a line along the first index.</summary>
/// <param name="Row">The second index, plus the third times the rows of a slice.</param>
/// <param name="First">The first voxel's first index.</param>
/// <param name="End">One more than the last voxel's.</param>
internal readonly record struct VoxelRun(int Row, int First, int End)
{
    /// <summary>Its voxels' items among those for all voxels of a grid.</summary>
    public Span<T> In<T>(T[] items, VoxelGrid grid) => items.AsSpan(Row * grid.Nx + First, End - First);
}

/// <summary>A set of a grid's voxels, as a bit for each. A slice is a plane of the first two indices.</summary>
internal sealed class VoxelMask
{
    private const int WordBits = 64;

    private readonly VoxelGrid grid;

    /// <summary>In a row. The bits beyond its last voxel are 0.</summary>
    private readonly int words;
    private readonly int rows;
    private readonly ulong[] bits;

    private VoxelMask(VoxelGrid grid)
    {
        this.grid = grid;
        words = (grid.Nx + WordBits - 1) / WordBits;
        rows = grid.Ny * grid.Nz;
        bits = new ulong[words * rows];
    }

    public long Count
    {
        get
        {
            var count = 0L;
            foreach (var word in bits)
                count += BitOperations.PopCount(word);
            return count;
        }
    }

    /// <summary>The voxels whose values exceed a level.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static VoxelMask Above(Volume volume, float level)
    {
        var mask = new VoxelMask(volume.Grid);
        var columns = volume.Grid.Nx;
        for (var word = 0; word < mask.bits.Length; word++)
        {
            var first = word % mask.words * WordBits;
            var values = volume.Values.AsSpan(word / mask.words * columns + first, Math.Min(WordBits, columns - first));
            var above = 0UL;
            for (var i = values.Length - 1; i >= 0; i--)
                above = above + above + (values[i] > level ? 1UL : 0);
            mask.bits[word] = above;
        }

        return mask;
    }

    public static VoxelMask Of(VoxelGrid grid, IEnumerable<VoxelPart> parts)
    {
        var mask = new VoxelMask(grid);
        foreach (var part in parts)
        {
            foreach (var run in part.Runs)
                mask.Add(run.Row, run.First, run.End);
        }

        return mask;
    }

    public VoxelMask And(VoxelMask other)
    {
        var both = new VoxelMask(grid);
        for (var word = 0; word < bits.Length; word++)
            both.bits[word] = bits[word] & other.bits[word];
        return both;
    }

    public VoxelMask Or(VoxelMask other)
    {
        var either = new VoxelMask(grid);
        for (var word = 0; word < bits.Length; word++)
            either.bits[word] = bits[word] | other.bits[word];
        return either;
    }

    public VoxelMask Inverted()
    {
        var rest = new VoxelMask(grid);
        for (var row = 0; row < rows; row++)
            rest.Add(row, 0, grid.Nx);
        for (var word = 0; word < bits.Length; word++)
            rest.bits[word] &= ~bits[word];
        return rest;
    }

    /// <summary>With every voxel that is within some steps of it in its slice, along each of the two indices.</summary>
    public VoxelMask Dilated(int alongFirst, int alongSecond)
    {
        var wider = new VoxelMask(grid);
        foreach (var run in Runs())
            wider.Add(run.Row, Math.Max(0, run.First - alongFirst), Math.Min(grid.Nx, run.End + alongFirst));
        var grown = new VoxelMask(grid);
        for (var row = 0; row < rows; row++)
        {
            var j = row % grid.Ny;
            for (var near = Math.Max(0, j - alongSecond); near <= Math.Min(grid.Ny - 1, j + alongSecond); near++)
                grown.AddRow(row, wider, row - j + near);
        }

        return grown;
    }

    /// <summary>Without all that is too thin, in its slice, to hold a rectangle of that reach.</summary>
    public VoxelMask Opened(int alongFirst, int alongSecond) =>
        Inverted().Dilated(alongFirst, alongSecond).Inverted().Dilated(alongFirst, alongSecond);

    /// <summary>With the holes that it closes round in each slice.</summary>
    public VoxelMask Filled()
    {
        bool IsAtRim(VoxelRun run) => run.First == 0 || run.End == grid.Nx || (run.Row + 1) % grid.Ny <= 1;
        return Of(grid, Inverted().Components(axes: 2).Where(gap => Array.Exists(gap.Runs, IsAtRim))).Inverted();
    }

    /// <summary>
    /// The voxels that have some of the set in all four directions within their slice. In one direction the slice's edge may
    /// stand for it, if the set reaches that edge, since it is then cut off there.
    /// </summary>
    public VoxelMask Surrounded()
    {
        var (withinRows, nearlyWithinRows) = WithinRows();
        var (withinColumns, nearlyWithinColumns) = WithinColumns();
        return withinRows.And(nearlyWithinColumns).Or(nearlyWithinRows.And(withinColumns));
    }

    /// <summary>The parts whose voxels share faces: in space for 3 axes, and within a slice for 2. They are in the order of memory.</summary>
    public List<VoxelPart> Components(int axes = 3) => VoxelPart.Connected(grid, Runs(), acrossSlices: axes == 3);

    /// <summary>In the order of memory, and each as long as it can be.</summary>
    public VoxelRun[] Runs()
    {
        var runs = new List<VoxelRun>();
        for (var row = 0; row < rows; row++)
        {
            var first = Next(row, 0, isHeld: true);
            while (first < grid.Nx)
            {
                var end = Next(row, first, isHeld: false);
                runs.Add(new(row, first, end));
                first = Next(row, end, isHeld: true);
            }
        }

        return [.. runs];
    }

    /// <summary>The voxels with some of the set on both sides in their row, and those for which one side may be the edge.</summary>
    private (VoxelMask Within, VoxelMask NearlyWithin) WithinRows()
    {
        var firsts = new int[rows];
        var ends = new int[rows];
        var reachesFirst = new bool[grid.Nz];
        var reachesLast = new bool[grid.Nz];
        foreach (var run in Runs())
        {
            if (ends[run.Row] == 0)
                firsts[run.Row] = run.First;
            ends[run.Row] = run.End;
            reachesFirst[run.Row / grid.Ny] |= run.First == 0;
            reachesLast[run.Row / grid.Ny] |= run.End == grid.Nx;
        }

        var within = new VoxelMask(grid);
        var nearly = new VoxelMask(grid);
        for (var row = 0; row < rows; row++)
        {
            if (ends[row] == 0)
                continue;
            within.Add(row, firsts[row], ends[row]);
            nearly.Add(row, reachesFirst[row / grid.Ny] ? 0 : firsts[row], reachesLast[row / grid.Ny] ? grid.Nx : ends[row]);
        }

        return (within, nearly);
    }

    /// <summary>The same along the second index.</summary>
    private (VoxelMask Within, VoxelMask NearlyWithin) WithinColumns()
    {
        var afterSome = Copy();
        var beforeSome = Copy();
        for (var row = 0; row < rows; row++)
        {
            if (row % grid.Ny == 0)
                continue;
            afterSome.AddRow(row, afterSome, row - 1);
            beforeSome.AddRow(rows - 1 - row, beforeSome, rows - row);
        }

        var within = afterSome.And(beforeSome);
        var nearly = within.Copy();
        for (var row = 0; row < rows; row++)
        {
            var firstRow = row - row % grid.Ny;
            if (Next(firstRow, 0, isHeld: true) < grid.Nx)
                nearly.AddRow(row, beforeSome, row);
            if (Next(firstRow + grid.Ny - 1, 0, isHeld: true) < grid.Nx)
                nearly.AddRow(row, afterSome, row);
        }

        return (within, nearly);
    }

    /// <summary>The first voxel of a row, from some index on, that is in the set or that is not. The row's length if there is none.</summary>
    private int Next(int row, int from, bool isHeld)
    {
        for (; from < grid.Nx; from += WordBits - from % WordBits)
        {
            var word = bits[row * words + from / WordBits];
            var ahead = (isHeld ? word : ~word) >> (from % WordBits);
            if (ahead != 0)
                return from + BitOperations.TrailingZeroCount(ahead);
        }

        return grid.Nx;
    }

    private VoxelMask Copy() => Or(this);

    private void Add(int row, int first, int end)
    {
        while (first < end)
        {
            var count = Math.Min(end - first, WordBits - first % WordBits);
            bits[row * words + first / WordBits] |= ulong.MaxValue >> (WordBits - count) << (first % WordBits);
            first += count;
        }
    }

    private void AddRow(int row, VoxelMask from, int itsRow)
    {
        for (var word = 0; word < words; word++)
            bits[row * words + word] |= from.bits[itsRow * words + word];
    }
}
