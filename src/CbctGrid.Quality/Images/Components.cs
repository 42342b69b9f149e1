namespace CbctGrid.Quality.Images;

/// <summary>The connected pieces of a region.</summary>
internal static class Components
{
    /// <summary>
    /// Numbers the pieces from 1, with 0 outside them. Voxels connect by their faces, or by edges and corners too.
    /// </summary>
    public static (int[] Labels, int Count) Label(Region region, bool corners)
    {
        var grid = region.Grid;
        var labels = new int[region.Inside.Length];
        var count = 0;
        var pending = new Queue<int>();
        var steps = Enumerable
            .Range(0, 27)
            .Select(n => (I: n % 3 - 1, J: n / 3 % 3 - 1, K: n / 9 - 1))
            .Where(step => corners || Math.Abs(step.I) + Math.Abs(step.J) + Math.Abs(step.K) == 1)
            .ToArray();
        foreach (var seed in region.Indices().Where(n => labels[n] == 0))
        {
            labels[seed] = ++count;
            for (pending.Enqueue(seed); pending.TryDequeue(out var index); )
            {
                var at = region.Voxel(index);
                foreach (var step in steps)
                {
                    var i = at.I + step.I;
                    var j = at.J + step.J;
                    var k = at.K + step.K;
                    if (
                        (uint)i < grid.Nx
                        && (uint)j < grid.Ny
                        && (uint)k < grid.Nz
                        && grid.IndexOf(i, j, k) is var n
                        && region.Inside[n]
                        && labels[n] == 0
                    )
                    {
                        labels[n] = count;
                        pending.Enqueue(n);
                    }
                }
            }
        }

        return (labels, count);
    }

    /// <summary>
    /// The largest piece with its holes filled, as an organ's mask is cleaned before the lesions in it are scored.
    /// </summary>
    public static Region LargestFilled(Region region)
    {
        var (labels, count) = Label(region, corners: true);
        var largest = count == 0 ? -1 : labels.Where(label => label > 0).CountBy(label => label).MaxBy(piece => piece.Value).Key;
        var rest = region with { Inside = Array.ConvertAll(labels, label => label != largest) };
        var spaces = Label(rest, corners: false).Labels;
        var grid = region.Grid;
        var open = rest.Indices()
            .Where(n =>
                rest.Voxel(n) is var (i, j, k)
                && (i == 0 || j == 0 || i == grid.Nx - 1 || j == grid.Ny - 1 || (grid.Nz > 1 && (k == 0 || k == grid.Nz - 1)))
            )
            .Select(n => spaces[n])
            .ToHashSet();
        return region with { Inside = Array.ConvertAll(spaces, space => !open.Contains(space)) };
    }

    /// <summary>The smallest box of voxels that holds some of a region's grid; of size 0 if there are none.</summary>
    public static ((int I, int J, int K) First, (int I, int J, int K) Size) Box(Region region, IEnumerable<int> indices)
    {
        var low = (I: region.Grid.Nx, J: region.Grid.Ny, K: region.Grid.Nz);
        var high = (I: -1, J: -1, K: -1);
        foreach (var (i, j, k) in indices.Select(region.Voxel))
            (low, high) = (
                (Math.Min(low.I, i), Math.Min(low.J, j), Math.Min(low.K, k)),
                (Math.Max(high.I, i), Math.Max(high.J, j), Math.Max(high.K, k))
            );
        return (low, high.I < 0 ? default : (high.I - low.I + 1, high.J - low.J + 1, high.K - low.K + 1));
    }
}
