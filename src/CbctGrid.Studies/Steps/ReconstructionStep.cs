using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Gpu.Solvers;
using CbctGrid.Reconstruction;

namespace CbctGrid.Studies.Steps;

/// <summary>Reconstructs a volume, with checkpoints. The result is the voxels, then the residual of each iteration.</summary>
internal sealed class ReconstructionStep(
    StoredArray projections,
    ScanGeometry scan,
    VoxelGrid grid,
    ReconstructionSettings settings,
    StoredArray? start = null
) : Step
{
    private const double SecondsPerVoxelAndView = 1.2e-9;
    private const double SecondsPerRay = 2e-8;

    public override string Activity => "reconstruction";

    public override StepKind Kind => StepKind.Reconstruction;

    public override bool SuitsGpu => settings.Method != ReconstructionMethod.Fdk;

    public override IReadOnlyList<Step> Inputs => [projections.Producer, .. Start, .. new[] { Pull?.Producer }.OfType<Step>()];

    /// <summary>See <see cref="Solver.Pull"/>.</summary>
    public StoredArray? Pull { get; private init; }

    /// <summary>The step that gives the starting image, if there is one.</summary>
    public IEnumerable<Step> Start => start is null ? [] : [start.Producer];

    public override StepCost Cost =>
        new(
            (settings.Method == ReconstructionMethod.Fdk ? 1 : settings.Iterations)
                * (SecondsPerVoxelAndView * grid.Count * scan.Views.Count + SecondsPerRay * scan.Rays),
            Reconstructor.EstimateBytes(settings, grid, scan),
            3 * sizeof(float) * grid.Count
        );

    public StoredArray Volume => StoredArray.Of(this, grid);

    protected override object Identity =>
        new
        {
            Versions = new[] { AlgorithmVersions.Reconstruction, AlgorithmVersions.Projector },
            projections.Producer.Key,
            scan,
            grid,
            Settings = settings with
            {
                MemoryBudgetBytes = null,
            },
            Start = start?.Producer.Key,
            Pull = Pull?.Producer.Key,
        };

    public ReconstructionStep PulledBy(StoredArray pull) => new(projections, scan, grid, settings, start) { Pull = pull };

    public double[] Residuals(IStepResults results)
    {
        using var stream = results.Open(this);
        stream.Seek(sizeof(float) * grid.Count, SeekOrigin.Current);
        return stream.ReadJson<double[]>();
    }

    public override void Run(StepContext context, Stream result)
    {
        var measured = projections.Read(context).Values;
        var device = SuitsGpu && context.Device is { } session ? new DeviceSolvers(session) : null;
        var solver = Load(context) is { } checkpoint
            ? Reconstructor.Resume(settings, grid, scan, measured, checkpoint, device)
            : Reconstructor.Start(settings, grid, scan, measured, start?.Read(context).Values, device);
        solver.Pull = Pull?.Read(context).Values;
        while (!solver.IsDone)
        {
            context.Report(solver.Iteration / (double)solver.MaxIterations);
            if (context.IsCheckpointDue)
                context.SaveCheckpoint(stream => Save(solver.Save(), stream));
            solver.Step(context.Workers);
        }

        result.WriteFloats(solver.Volume);
        result.WriteJson(solver.Residuals);
    }

    private static void Save(Checkpoint checkpoint, Stream stream)
    {
        stream.WriteJson(checkpoint.Residuals);
        stream.WriteJson(checkpoint.Arrays.Select(array => array.Length));
        foreach (var array in checkpoint.Arrays)
            stream.WriteFloats(array);
    }

    private static Checkpoint? Load(StepContext context)
    {
        using var stream = context.OpenCheckpoint();
        return stream is null
            ? null
            : new(stream.ReadJson<double[]>(), [.. stream.ReadJson<int[]>().Select(length => stream.ReadFloats(length))]);
    }
}
