using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction;

/// <summary>The entry point of every method. Projections are line integrals, and are never changed.</summary>
internal static class Reconstructor
{
    /// <summary>
    /// Refuses settings, an orbit or a budget that the method cannot work with. It is quick and allocates nothing large.
    /// </summary>
    public static void Check(ReconstructionSettings settings, VoxelGrid grid, ScanGeometry scan) => Plan(settings, grid, scan);

    /// <summary>The peak memory of a run by its most sparing plan, whatever the budget.</summary>
    public static long LeastBytes(ReconstructionSettings settings, VoxelGrid grid, ScanGeometry scan) =>
        settings.Method.MemoryPlans(Checked(settings, grid, scan)).Min(plan => plan.Bytes);

    /// <summary>
    /// The peak memory of a run, with the projections and the result. It is within the budget, if there is one.
    /// </summary>
    public static long EstimateBytes(ReconstructionSettings settings, VoxelGrid grid, ScanGeometry scan) =>
        Plan(settings, grid, scan).Bytes;

    /// <summary>
    /// Begins from a starting image, which the solver takes over, or from zero. An outer region begins from the surroundings,
    /// which may be on any grid, or from zero.
    /// </summary>
    public static Solver Start(
        ReconstructionSettings settings,
        VoxelGrid grid,
        ScanGeometry scan,
        float[] projections,
        float[]? startingImage = null,
        ISolverDevice? device = null,
        Volume? surroundings = null
    )
    {
        Check(settings, grid, scan);
        if (startingImage is not null)
            CheckStart(grid, startingImage);
        var nested = NestedOf(settings, grid, scan);
        if (nested is not null && startingImage is not null)
            startingImage = nested.PackStart(startingImage, surroundings);
        var arrays = settings
            .Method.StateLengths(settings, nested?.Nest.Packed ?? grid, nested?.PackedScan ?? scan)
            .Select((length, i) => (i == 0 ? startingImage : null) ?? HugePages.Allocate<float>((int)length));
        return Resume(settings, grid, scan, projections, new([], [.. arrays]), device);
    }

    /// <summary>Goes on from what <see cref="Solver.Save"/> gave for the same inputs. The solver takes over its arrays.</summary>
    public static Solver Resume(
        ReconstructionSettings settings,
        VoxelGrid grid,
        ScanGeometry scan,
        float[] projections,
        Checkpoint checkpoint,
        ISolverDevice? device = null
    )
    {
        var plan = Plan(settings, grid, scan);
        CheckProjections(scan, projections);
        var nested = NestedOf(settings, grid, scan);
        var lengths = settings.Method.StateLengths(settings, nested?.Nest.Packed ?? grid, nested?.PackedScan ?? scan);
        Require(
            checkpoint.Arrays.Select(array => array.LongLength).SequenceEqual(lengths),
            "The checkpoint is from a reconstruction with another method or size."
        );
        if (settings is { Method.Objective: not null, Beta: null })
            settings = settings with { Beta = Penalty.DefaultBeta(settings, grid, scan, projections) };
        if (nested is null && device?.TrySolver(settings, grid, scan, projections, checkpoint) is { } resident)
            return resident;

        return settings.Method.Create(new(settings, grid, scan, projections, checkpoint, plan, nested, device));
    }

    /// <summary>Reconstructs in one go.</summary>
    public static Volume Run(
        ReconstructionSettings settings,
        VoxelGrid grid,
        ScanGeometry scan,
        float[] projections,
        Workers workers
    )
    {
        var solver = Start(settings, grid, scan, projections);
        while (!solver.IsDone)
            solver.Step(workers);
        return new(grid, solver.Image());
    }

    /// <summary>Null without an outer region.</summary>
    public static NestedProblem? NestedOf(ReconstructionSettings settings, VoxelGrid grid, ScanGeometry scan) =>
        settings.Outer is null || !settings.Method.Iterates ? null : new(settings, grid, scan);

    public static void CheckStart(VoxelGrid grid, float[] image)
    {
        Require(image.Length == grid.Count, $"The starting image has {image.Length} voxels, but the volume has {grid.Count}.");
        Require(TensorPrimitives.IsFiniteAll<float>(image), "The starting image holds a value that is not a finite number.");
    }

    /// <summary>Refuses a view whose line integrals are not all numbers.</summary>
    public static void CheckImage(DetectorSize detector, int view, ReadOnlySpan<float> image)
    {
        if (TensorPrimitives.IsFiniteAll(image))
            return;
        var bad = Array.FindIndex(image.ToArray(), value => !float.IsFinite(value));
        throw new InputException(
            $"View {view}, row {bad / detector.Columns}, column {bad % detector.Columns} "
                + $"of the projections is {image[bad]}. Repair dead pixels and zero counts before taking the logarithm."
        );
    }

    private static MemoryPlan Plan(ReconstructionSettings settings, VoxelGrid grid, ScanGeometry scan)
    {
        var size = Checked(settings, grid, scan);
        return MemoryPlan.Choose(settings, size.Grid, size.Scan, size.Nested);
    }

    private static Footprint Checked(ReconstructionSettings settings, VoxelGrid grid, ScanGeometry scan)
    {
        Require(
            grid is { Nx: > 0, Ny: > 0, Nz: > 0 } && scan.Rays > 0,
            "A reconstruction needs at least one voxel and one view."
        );
        Require(
            (double)grid.Nx * grid.Ny * grid.Nz <= Volume.MaxValues,
            $"The volume may hold {Volume.MaxValues:N0} values. Use larger voxels."
        );
        Require(settings.Iterations >= 1, "A reconstruction needs at least one iteration.");
        Require(settings.Subsets is null or >= 1, "The number of subsets must be at least 1.");
        Require(settings.Relaxation is > 0 and < 2, "The relaxation must lie between 0 and 2.");
        Require(
            settings is { Tolerance: >= 0 and < 1, TargetResidual: >= 0 },
            "The tolerance must lie between 0 and 1, and the target residual must not be negative."
        );
        Require(settings.Cutoff is > 0 and <= 1, "The cutoff is a share of the Nyquist frequency: above 0 and at most 1.");
        Require(settings.Beta is null or (>= 0 and < 1e30), "Beta must be a finite number, and not negative.");
        Require(settings.Delta is null or (> 1e-15 and < 1e15), "Delta must be a positive number, in 1/mm.");
        Require(settings.PhotonsPerPixel is > 0 and < 1e20, "The photons per pixel must be a positive number.");
        Require(
            settings is not { Method.IsConjugate: true, NonNegative: true },
            "CGLS cannot keep voxels non-negative. Use sirt or penalized-likelihood for that."
        );
        var nested = NestedOf(settings, grid, scan);
        Require(
            nested is null || (double)nested.Nest.Fine.Count + nested.Nest.Coarse.Count < Volume.MaxValues,
            $"With all that the beam crosses, the volume has more than {Volume.MaxValues:N0} voxels. Change outer_voxel_mm."
        );
        return new(settings, nested?.Nest.Packed ?? grid, nested?.PackedScan ?? scan, nested);
    }

    private static void CheckProjections(ScanGeometry scan, float[] projections)
    {
        var (columns, rows) = scan.Detector;
        var images = (double)projections.Length / scan.Detector.Pixels;
        Require(
            projections.Length == scan.Rays,
            $"The projections hold {images:0.##} images of {columns} x {rows} pixels, "
                + $"but the geometry has {scan.Views.Count} views."
        );
        for (var view = 0; view < scan.Views.Count; view++)
            CheckImage(scan.Detector, view, projections.AsSpan(view * scan.Detector.Pixels, scan.Detector.Pixels));
    }

    private static void Require(bool condition, string message)
    {
        if (!condition)
            throw new InputException(message);
    }
}
