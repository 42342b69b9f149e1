using CbctGrid.Core.Threading;
using CbctGrid.Gpu.Devices;
using CbctGrid.Gpu.Projection;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Gpu.Solvers;

/// <summary><see cref="Reconstruction.Iterative.Cgls"/> on the device.</summary>
internal sealed class ResidentCgls(
    DeviceSession session,
    ScanLayout layout,
    ReconstructionSettings settings,
    float[] projections,
    Checkpoint state
) : ResidentSolver(session, layout, settings, projections, state)
{
    protected override double Iterate(Workers workers)
    {
        var image = State[0];
        var direction = State[1];
        var projected = RaysOf(Subsets[0]);
        var residuals = projected with { Images = State[2] };
        var squares = Iteration == 0 ? Misfit(image, residuals) : Squares(residuals.Images);
        Back(residuals, Sums);

        Span<float> lastNorm = [0];
        Session.Read(State[3], lastNorm);
        var norm = (float)Math.Sqrt(Squares(Sums));
        Session.Write([norm], State[3]);
        Session.Combine(direction, lastNorm[0] > 0 ? MathF.Pow(norm / lastNorm[0], 2) : 0, 1, Sums);

        var curvature = Squares(Forward(direction, projected).Images);
        var step = curvature > 0 ? (float)((double)norm * norm / curvature) : 0;
        Session.Combine(image, 1, step, direction);
        Session.Combine(residuals.Images, 1, -step, projected.Images);
        return RootMean(squares);
    }
}
