using CbctGrid.Gpu.Devices;
using CbctGrid.Gpu.Projection;
using CbctGrid.Reconstruction.Solving;
using ILGPU;

namespace CbctGrid.Gpu.Solvers;

/// <summary>
/// An iterative method whose arrays all stay on the device. Only sums come back after an iteration; the image comes when it is
/// asked for.
/// </summary>
internal abstract class ResidentSolver : Solver
{
    private readonly ScanLayout layout;
    private readonly ResidentProjector projector;
    private readonly ArrayView<float> measured;
    private readonly ArrayView<float> images;
    private readonly ArrayView<double> parts;
    private int fetchedAt;

    protected ResidentSolver(
        DeviceSession session,
        ScanLayout layout,
        ReconstructionSettings settings,
        float[] projections,
        Checkpoint state
    )
        : base(settings, state)
    {
        Session = session;
        this.layout = layout;
        projector = new(session, layout, layout.Grid.Nz);
        fetchedAt = Iteration;
        Subsets = [.. SubsetsOf(settings, layout).Select(views => session.Upload<int>(views))];
        State = [.. state.Arrays.Select(array => session.Upload<float>(array))];
        measured = session.Upload<float>(projections);
        images = session.Allocate<float>(Subsets.Max(views => views.Length) * layout.Scan.Detector.Pixels);
        parts = session.Allocate<double>(ArrayKernels.SumThreads);
        Sums = NewVolume();
    }

    protected DeviceSession Session { get; }

    protected ArrayView<int>[] Subsets { get; }

    /// <summary>The arrays of the checkpoint. The first is the image.</summary>
    protected ArrayView<float>[] State { get; }

    /// <summary>Where backprojections go.</summary>
    protected ArrayView<float> Sums { get; }

    protected Index1D Voxels => new((int)layout.Grid.Count);

    /// <summary>What all these methods take, to which each adds arrays of its own.</summary>
    public static long SharedBytes(ReconstructionSettings settings, ScanLayout layout)
    {
        var grid = layout.Grid;
        var scan = layout.Scan;
        var subsetRays = SubsetsOf(settings, layout).Max(views => (long)views.Length) * scan.Detector.Pixels;
        return ResidentProjector.BytesFor(layout, grid.Nz)
            + sizeof(double) * ArrayKernels.SumThreads
            + sizeof(float)
                * (
                    settings.Method.StateLengths(settings, grid, scan).Sum()
                    + scan.Rays
                    + subsetRays
                    + grid.Count
                    + scan.Views.Count
                );
    }

    protected ArrayView<float> NewVolume() => Session.Allocate<float>(layout.Grid.Count);

    protected DeviceSlab AsSlab(ArrayView<float> volume) => new(volume, layout.Grid.Nx, layout.Grid.Ny, 0, layout.Grid.Nz);

    /// <summary>The room for a subset's images.</summary>
    protected SubsetRays RaysOf(ArrayView<int> views) =>
        new(images.SubView(0, views.IntLength * layout.Scan.Detector.Pixels), views, measured, layout.Scan.Detector.Pixels);

    protected SubsetRays Forward(ArrayView<float> volume, SubsetRays rays)
    {
        projector.Prepare(AsSlab(volume));
        projector.Forward(AsSlab(volume), rays.Views, rays.Images);
        return rays;
    }

    /// <summary>The line integrals of a volume of ones. It overwrites <see cref="Sums"/>.</summary>
    protected SubsetRays Lengths(SubsetRays rays)
    {
        Session.Fill(Sums, 1);
        return Forward(Sums, rays);
    }

    /// <summary>Leaves measured less computed in the images, and returns the sum of their squares.</summary>
    protected double Misfit(ArrayView<float> volume, SubsetRays rays)
    {
        Session.Launch(UpdateKernels.Residuals, new Index1D(rays.Images.IntLength), Forward(volume, rays));
        return Squares(rays.Images);
    }

    protected void Back(SubsetRays rays, ArrayView<float> volume)
    {
        Session.Clear(volume);
        projector.AddBack(rays.Images, rays.Views, AsSlab(volume));
    }

    protected double Squares(ArrayView<float> values)
    {
        var sums = new double[Math.Min(parts.Length, (values.Length + 63) / 64)];
        Session.Launch(ArrayKernels.SumSquares, new Index1D(sums.Length), (values, parts.SubView(0, sums.Length)));
        Session.Read(parts, sums.AsSpan());
        return sums.Sum();
    }

    protected double RootMean(double squares) => Math.Sqrt(squares / layout.Scan.Rays);

    protected override bool IsImageFinite() => double.IsFinite(Squares(State[0]));

    protected override void Refresh(IReadOnlyList<float[]> arrays)
    {
        for (var i = 0; i < State.Length && fetchedAt != Iteration; i++)
            Session.Read(State[i], arrays[i].AsSpan());
        fetchedAt = Iteration;
    }

    private static int[][] SubsetsOf(ReconstructionSettings settings, ScanLayout layout) =>
        Problem.SubsetsOf(layout.Scan.Views.Count, settings.SubsetsFor(layout.Scan.Views.Count));
}
