using CbctGrid.Core.Volumes;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Images;

/// <summary>The parts of its image that a reconstruction keeps as it goes.</summary>
/// <param name="Windows">Which voxels.</param>
/// <param name="Iterations">After which iterations, rising.</param>
internal sealed record Recording(IReadOnlyList<Window> Windows, int[] Iterations)
{
    /// <summary>
    /// Resolution and noise change by about as much from each to the next, and near the end by little enough to interpolate.
    /// </summary>
    public static int[] IterationsUpTo(int last)
    {
        const int CloseSteps = 10;
        var iterations = new SortedSet<int>();
        for (var (at, step) = ((double)last, 0); at >= 0.75; at /= step++ < CloseSteps ? 1.2 : 2)
            iterations.Add((int)Math.Round(at));
        return [.. iterations];
    }

    /// <summary>The voxels kept after one iteration.</summary>
    public long SnapshotLength() => Windows.Sum(window => window.Length());

    public long Length() => SnapshotLength() * Iterations.Length;

    /// <summary>Copies from the image into the recorded values, if this is one of the iterations.</summary>
    public void Keep(int iteration, Func<Volume> image, float[] recorded)
    {
        var snapshot = Array.IndexOf(Iterations, iteration);
        if (snapshot < 0)
            return;
        var volume = image();
        var next = snapshot * SnapshotLength();
        foreach (var window in Windows)
        {
            window.Copy(volume, recorded.AsSpan((int)next));
            next += window.Length();
        }
    }

    /// <summary>One snapshot's values as a volume for each window.</summary>
    public Volume[] Split(float[] snapshot, VoxelGrid grid)
    {
        var parts = new Volume[Windows.Count];
        var next = 0;
        foreach (var (index, window) in Windows.Index())
        {
            parts[index] = new(window.In(grid), snapshot[next..(next + (int)window.Length())]);
            next += (int)window.Length();
        }

        return parts;
    }
}
