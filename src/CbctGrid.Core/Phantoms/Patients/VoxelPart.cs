using CbctGrid.Core.Volumes;

namespace CbctGrid.Core.Phantoms.Patients;

/// <summary>Some of a grid's voxels, at least one, as runs along the first index.</summary>
internal sealed class VoxelPart
{
    private readonly VoxelGrid grid;

    /// <summary>For each index: its least and its greatest value, and its sum over the voxels.</summary>
    private readonly int[] least = [int.MaxValue, int.MaxValue, int.MaxValue];
    private readonly int[] greatest = new int[3];
    private readonly double[] sums = new double[3];

    public VoxelPart(VoxelGrid grid, VoxelRun[] runs)
    {
        this.grid = grid;
        Runs = runs;
        foreach (var (row, first, end) in runs)
        {
            Count += end - first;
            Note(0, first, end - 1, end - first);
            Note(1, row % grid.Ny, row % grid.Ny, end - first);
            Note(2, row / grid.Ny, row / grid.Ny, end - first);
        }
    }

    public VoxelRun[] Runs { get; }

    /// <summary>Of its voxels.</summary>
    public int Count { get; }

    /// <summary>From its first to its last.</summary>
    public int Slices => greatest[2] - least[2] + 1;

    /// <summary>Joins the runs that share faces, by union and find. The parts are in the order of their first runs.</summary>
    /// <param name="grid">Of the voxels.</param>
    /// <param name="runs">In the order of memory.</param>
    /// <param name="acrossSlices">False to keep each part within a slice.</param>
    public static List<VoxelPart> Connected(VoxelGrid grid, VoxelRun[] runs, bool acrossSlices)
    {
        var parents = new int[runs.Length];
        for (var run = 0; run < runs.Length; run++)
            parents[run] = run;
        Join(runs, parents, rowsBack: 1, rowsInBlock: grid.Ny);
        if (acrossSlices)
            Join(runs, parents, rowsBack: grid.Ny, rowsInBlock: grid.Ny * grid.Nz);

        var ofRoot = new List<VoxelRun>?[runs.Length];
        for (var run = 0; run < runs.Length; run++)
            (ofRoot[Root(parents, run)] ??= []).Add(runs[run]);
        return [.. ofRoot.OfType<List<VoxelRun>>().Select(part => new VoxelPart(grid, [.. part]))];
    }

    /// <summary>Its mean place along an index, in mm from the grid's first voxel.</summary>
    public double Middle(int axis) => sums[axis] / Count * grid.Spacing()[axis];

    /// <summary>Between the centres of its outermost voxels along an index, in mm.</summary>
    public double Extent(int axis) => greatest[axis] * grid.Spacing()[axis] - least[axis] * grid.Spacing()[axis];

    /// <summary>For each place in a slice, in how many slices it has a voxel there.</summary>
    public int[] Depths()
    {
        var depths = new int[grid.Nx * grid.Ny];
        foreach (var run in Runs)
        {
            foreach (ref var depth in InSlice(run, depths))
                depth++;
        }

        return depths;
    }

    /// <summary>How many of its voxels lie at places where some <see cref="Depths"/> are not 0.</summary>
    public int CountOver(int[] depths)
    {
        var count = 0;
        foreach (var run in Runs)
            count += run.End - run.First - InSlice(run, depths).Count(0);
        return count;
    }

    /// <summary>Joins each run with those that it overlaps some rows back, within each block of rows.</summary>
    private static void Join(VoxelRun[] runs, int[] parents, int rowsBack, int rowsInBlock)
    {
        var earliest = 0;
        for (var index = 0; index < runs.Length; index++)
        {
            var run = runs[index];
            if (run.Row % rowsInBlock < rowsBack)
                continue;
            var row = run.Row - rowsBack;
            while (runs[earliest].Row < row || (runs[earliest].Row == row && runs[earliest].End <= run.First))
                earliest++;
            for (var other = earliest; runs[other].Row == row && runs[other].First < run.End; other++)
            {
                var one = Root(parents, index);
                var another = Root(parents, other);
                parents[Math.Max(one, another)] = Math.Min(one, another);
            }
        }
    }

    /// <summary>The first run of a run's part.</summary>
    private static int Root(int[] parents, int run)
    {
        while (parents[run] != run)
            run = parents[run] = parents[parents[run]];
        return run;
    }

    private Span<int> InSlice(VoxelRun run, int[] slice) => (run with { Row = run.Row % grid.Ny }).In(slice, grid);

    private void Note(int axis, int first, int last, int voxels)
    {
        least[axis] = Math.Min(least[axis], first);
        greatest[axis] = Math.Max(greatest[axis], last);
        sums[axis] += (first + last) / 2.0 * voxels;
    }
}
