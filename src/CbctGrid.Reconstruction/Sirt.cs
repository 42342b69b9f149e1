using CbctGrid.Core.Threading;
using CbctGrid.Projection.Projectors;

namespace CbctGrid.Reconstruction;

/// <summary>x += A'((y - A x) / A 1) / A' 1.</summary>
internal sealed class Sirt(ReconstructionSettings settings, IProjector projector, float[] measured, Checkpoint state)
    : Solver(settings, state)
{
    private readonly float[] rays = new float[measured.Length], rayLengths = new float[measured.Length];
    private readonly float[] update = new float[projector.Grid.Count], coverage = new float[projector.Grid.Count];
    private readonly float floor = settings.NonNegative ? 0 : float.NegativeInfinity;
    private bool prepared;

    protected override double Iterate(Workers workers)
    {
        if (!prepared)
        {
            Array.Fill(update, 1);
            Array.Fill(rays, 1);
            projector.Forward(update, rayLengths, workers);
            projector.Back(rays, coverage, workers);
            prepared = true;
        }

        projector.Forward(Volume, rays, workers);
        var squares = 0.0;
        for (var i = 0; i < rays.Length; i++)
        {
            var difference = measured[i] - rays[i];
            squares += difference * difference;
            rays[i] = rayLengths[i] > 1e-6f ? difference / rayLengths[i] : 0;
        }

        projector.Back(rays, update, workers);
        for (var i = 0; i < update.Length; i++)
            Volume[i] = Math.Max(floor, Volume[i] + (coverage[i] > 1e-6f ? update[i] / coverage[i] : 0));
        return Math.Sqrt(squares / rays.Length);
    }
}
