using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;

namespace CbctGrid.Projection.Imaging;

/// <summary>
/// Exact path lengths through overlapping bodies, where a later body replaces what it covers of the earlier ones.
/// </summary>
/// <param name="bodies">In the phantom's order.</param>
/// <param name="channels">For each body, the row of paths that its material adds to.</param>
internal sealed class BodyTracer(IReadOnlyList<Body> bodies, int[] channels)
{
    private readonly ShapeTracer[] shapes = [.. bodies.Select(body => new ShapeTracer(body.Shape))];

    /// <summary>Adds the lengths, in mm, of the segment <c>start + t step</c> to one column of the paths.</summary>
    /// <param name="candidates">The bodies that it may meet, last first.</param>
    /// <param name="start">The source.</param>
    /// <param name="step">From the source to the detector.</param>
    /// <param name="paths">One row for each channel.</param>
    /// <param name="ray">The column of the paths.</param>
    /// <param name="covered">Scratch space, one place for each candidate.</param>
    /// <returns>A signature of the set of bodies that it passed through; 0 for none.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public long Trace(
        ReadOnlySpan<int> candidates,
        in Point3 start,
        in Vec3 step,
        float[][] paths,
        int ray,
        Span<(double Enter, double Leave)> covered
    )
    {
        var intervals = 0;
        var signature = 0L;
        var length = 0.0;
        foreach (var body in candidates)
        {
            if (!shapes[body].Intersect(start, step, out var enter, out var leave))
                continue;

            // Covered intervals are kept disjoint: those that this one overlaps are taken out and merged into it.
            var visible = leave - enter;
            var merged = (Enter: enter, Leave: leave);
            for (var i = intervals - 1; i >= 0; i--)
            {
                var overlap = double.MinNative(leave, covered[i].Leave) - double.MaxNative(enter, covered[i].Enter);
                if (overlap <= 0)
                    continue;
                visible -= overlap;
                merged = (double.MinNative(merged.Enter, covered[i].Enter), double.MaxNative(merged.Leave, covered[i].Leave));
                covered[i] = covered[--intervals];
            }

            covered[intervals++] = merged;
            length = length > 0 ? length : step.Length();
            paths[channels[body]][ray] += (float)(visible * length);
            signature = signature * 1_000_003 + body + 1;
        }

        return signature;
    }
}
