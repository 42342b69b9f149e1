using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection.Projectors;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Splitting;

/// <summary>What the jobs of a split reconstruction share.</summary>
/// <param name="Settings">The method's.</param>
/// <param name="Grid">The volume that was asked for.</param>
/// <param name="Scan">The views.</param>
/// <param name="Projector">Between the two.</param>
/// <param name="Subsets">The views of each, in the order in which they are taken.</param>
internal sealed record SplitProblem(
    ReconstructionSettings Settings,
    VoxelGrid Grid,
    ScanGeometry Scan,
    SplitProjector Projector,
    int[][] Subsets
)
{
    public static SplitProblem Of(ReconstructionSettings settings, VoxelGrid grid, ScanGeometry scan) =>
        new(
            settings,
            grid,
            scan,
            new(grid, scan, Reconstructor.NestedOf(settings, grid, scan)),
            Problem.SubsetsOf(scan.Views.Count, settings.SubsetsFor(scan.Views.Count))
        );
}

/// <summary>
/// An iterative method as a sequence of <see cref="Round"/>s, so that no job holds more than a few views. It does to each ray and
/// each voxel just what the method's own <see cref="Solver"/> does, and so ends with the same bytes. It keeps no state.
/// </summary>
internal abstract class SplitSolver(SplitProblem problem)
{
    /// <summary>Unless a stopping rule ends the run sooner.</summary>
    public abstract long Rounds { get; }

    /// <summary>How many arrays of all unknowns it carries from round to round. The first is the image.</summary>
    public abstract int Arrays { get; }

    /// <summary>
    /// Whether it divides by A 1 and A' 1. Each view's measured image is then followed by the first, and each round has the second.
    /// </summary>
    public virtual bool Normalizes => false;

    /// <summary>The peak memory of <see cref="Begin"/> and of <see cref="Advance"/>, with their arrays and sums.</summary>
    public virtual long UpdateBytes =>
        sizeof(float)
        * (Problem.Projector.Unknowns.Count * (Arrays + (Normalizes ? 2 : 1) + (Problem.Projector.Nested is null ? 0 : 1)));

    protected SplitProblem Problem => problem;

    public abstract Round RoundAt(int index);

    /// <summary>The state before the first round, from a starting image and its surroundings, either of which may be null.</summary>
    public (Progress Progress, float[][] Arrays) Begin(float[]? image, Volume? surroundings, ViewReader measured, Workers workers)
    {
        var count = (int)problem.Projector.Unknowns.Count;
        if (image is not null)
        {
            Reconstructor.CheckStart(problem.Grid, image);
            image = problem.Projector.Nested?.PackStart(image, surroundings) ?? image;
        }

        var arrays = new float[Arrays][];
        arrays[0] = FirstImage(image, measured, workers) ?? HugePages.Allocate<float>(count);
        for (var i = 1; i < Arrays; i++)
            arrays[i] = HugePages.Allocate<float>(count);
        return (Prepare(arrays, measured), arrays);
    }

    /// <summary>What a round projects, from a function that reads one of the arrays. Null stands for ones.</summary>
    public abstract float[]? Projected(Round round, Progress progress, Func<int, float[]> array);

    /// <summary>What makes a view's images in a round. It may be called on any thread.</summary>
    public abstract ViewWeigher Weigher(Round round, Progress progress);

    /// <summary>Changes the arrays at the end of a round. It stops a run that diverges.</summary>
    public Progress Advance(Round round, Progress progress, float[][] arrays, RoundSums sums, Workers workers)
    {
        var next = Update(round, progress, arrays, sums, workers);
        if (!double.IsFinite(next.Squares + next.GradientNorm + next.Step))
            throw Convergence.Diverged(next.Residuals.Length + 1);
        if (!round.EndsIteration)
            return next;
        var residual = Math.Sqrt(next.Squares / (problem.Projector.Nested?.CountedRays ?? problem.Scan.Rays));
        Convergence.Check(next.Residuals, residual, () => TensorPrimitives.IsFiniteAll<float>(arrays[0]));
        return next with { Residuals = [.. next.Residuals, residual], Squares = 0 };
    }

    /// <summary>The unknowns to begin with, from those that were given, if any. Null stands for zeros.</summary>
    protected virtual float[]? FirstImage(float[]? given, ViewReader measured, Workers workers) => given;

    /// <summary>Fills the arrays after the image, which are zero.</summary>
    protected virtual Progress Prepare(float[][] arrays, ViewReader measured) => new([]);

    protected abstract Progress Update(Round round, Progress progress, float[][] arrays, RoundSums sums, Workers workers);
}

/// <summary>Makes one view's images, and returns the sum of squares that the round needs of it.</summary>
/// <param name="view">Its index in the scan.</param>
/// <param name="images">The first of them holds the projection, if the round has one.</param>
/// <param name="given">The view's measured images, or those of the round that this one continues.</param>
internal delegate double ViewWeigher(int view, Span<float> images, ReadOnlySpan<float> given);
