using CbctGrid.Core.Threading;
using CbctGrid.Gpu.Devices;
using CbctGrid.Gpu.Projection;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Reconstruction.Solving;
using ILGPU;

namespace CbctGrid.Gpu.Solvers;

/// <summary><see cref="PenalizedSolver"/> on the device.</summary>
internal sealed class ResidentPenalized : ResidentSolver
{
    private readonly PenalizedRule rule;
    private readonly ArrayView<float> curvature;
    private ArrayView<float>? pull;

    public ResidentPenalized(
        DeviceSession session,
        ScanLayout layout,
        ReconstructionSettings settings,
        float[] projections,
        Checkpoint state
    )
        : base(session, layout, settings, projections, state)
    {
        rule = PenalizedRule.Of(settings, Subsets.Length);
        curvature = NewVolume();
        foreach (var rays in Subsets.Select(RaysOf))
        {
            session.Launch(UpdateKernels.WeighLengths, new Index1D(rays.Images.IntLength), (Lengths(rays), rule));
            Back(rays, Sums);
            session.Launch(ArrayKernels.KeepLarger, Voxels, (curvature, Sums));
        }
    }

    /// <summary>The curvature, and room for a pull.</summary>
    public static long OwnBytes(ScanLayout layout) => 2 * sizeof(float) * layout.Grid.Count;

    protected override double Iterate(Workers workers)
    {
        var image = State[0];
        var ahead = State[^1];
        if (Iteration == 0)
            Session.Combine(ahead, 0, 1, image);
        if (Pull is not null)
            pull ??= Session.Upload<float>(Pull);
        var squares = 0.0;
        var updates = (long)Iteration * Subsets.Length;
        foreach (var rays in Subsets.Select(RaysOf))
        {
            squares += Misfit(ahead, rays);
            Session.Launch(
                UpdateKernels.Differentiate,
                new Index1D(rays.Images.IntLength),
                (rays, rule, PenalizedRule.Trusted(updates))
            );
            Back(rays, Sums);
            Session.Launch(UpdateKernels.AddPenalty, Voxels, (AsSlab(ahead), Sums, Roughness.Of(Settings)));
            if (pull is { } pulled)
                Session.Combine(Sums, 1, -1, pulled);
            var momentum = Settings.Momentum ? rule.Momentum(updates) : 0;
            Session.Launch(UpdateKernels.PenalizedUpdate, Voxels, (image, ahead, Sums, curvature, rule, momentum));
            updates++;
        }

        return RootMean(squares);
    }
}
