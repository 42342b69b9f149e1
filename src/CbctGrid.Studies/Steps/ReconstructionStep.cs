using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Gpu.Solvers;
using CbctGrid.Reconstruction;
using CbctGrid.Reconstruction.Polychromatic;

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

    public override IReadOnlyList<Step> Inputs =>
        [.. new[] { projections, start, Pull, Scatter, Outer }.OfType<StoredArray>().Select(array => array.Producer)];

    /// <summary>See <see cref="Solver.Pull"/>.</summary>
    public StoredArray? Pull { get; private init; }

    /// <summary>See <see cref="PolychromaticSolver.Scatter"/>.</summary>
    public StoredArray? Scatter { get; init; }

    /// <summary>The image for an <see cref="OuterVolume"/>.</summary>
    public StoredArray? Outer { get; init; }

    public override StepCost Cost =>
        new(
            (settings.Method == ReconstructionMethod.Fdk ? 1 : settings.Iterations)
                * (2 * settings.Polychromatic?.Materials.Count ?? 1)
                * (SecondsPerVoxelAndView * grid.Count * scan.Views.Count + SecondsPerRay * scan.Rays),
            Reconstructor.EstimateBytes(settings, grid, scan)
                + sizeof(float) * ((Scatter?.Grid.Count ?? 0) + 5 * (Outer?.Grid.Count ?? 0)),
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
            Scatter = Scatter?.Producer.Key,
            Outer = Outer?.Producer.Key,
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
        var measured = context.Borrow(projections);
        var device = SuitsGpu && context.Device is { } session ? new DeviceSolvers(session) : null;
        var finished = context.Finish(checkpoint =>
        {
            var solver = checkpoint is null
                ? Reconstructor.Start(settings, grid, scan, measured, start?.Read(context).Values, device)
                : Reconstructor.Resume(settings, grid, scan, measured, checkpoint, device);
            solver.Pull = Pull?.Read(context).Values;
            if (solver is PolychromaticSolver polychromatic)
            {
                polychromatic.Scatter = Scatter?.Read(context).Values;
                polychromatic.Outer = Outer is null ? null : new(Outer.Read(context), grid, scan, settings.Polychromatic!);
            }

            return solver;
        });
        result.WriteFloats(finished.Volume);
        result.WriteJson(finished.Residuals);
    }
}
