using System.Collections.Concurrent;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Learning.Models;
using CbctGrid.Projection;
using CbctGrid.Projection.Projectors;
using static TorchSharp.torch;

namespace CbctGrid.Learning.Networks;

/// <summary>
/// Our projector pair as a differentiable layer, for a batch of slices in a parallel beam over half a turn. Lengths are in
/// pixels. The pair is matched, so each direction is the exact gradient of the other.
/// </summary>
internal sealed class ParallelBeam
{
    private const double FarAway = 1e5;

    private static readonly ConcurrentDictionary<(long, long, long), ParallelBeam> Known = new();

    private readonly IProjector projector;
    private readonly Block ramp;

    private ParallelBeam(int slices, int rows, int columns)
    {
        var bins = (int)Math.Ceiling(double.Hypot(rows, columns) / 8) * 8;
        Side = Math.Max(rows, columns);
        var scan = new CArm(FarAway, FarAway, new(bins, slices), 1, 1).Scan(OrbitFamilies.Circle(Side, 0, 180 - 180.0 / Side));
        projector = Projector.Create(VoxelGrid.Centered(columns, rows, slices, new(1, 1, 1)), scan);
        static double Tap(int n) =>
            n == 0 ? 0.25
            : n % 2 == 0 ? 0
            : -1 / Math.Pow(Math.PI * n, 2);
        ramp = new(
            [bins, bins],
            [.. Enumerable.Range(0, bins * bins).Select(n => (float)(Tap(n / bins - n % bins) * Math.PI / Side))]
        );
    }

    /// <summary>The slices' longer side, and the number of views.</summary>
    public int Side { get; }

    public static ParallelBeam For(Tensor images) =>
        Known.GetOrAdd((images.shape[0], images.shape[2], images.shape[3]), key =>
            new((int)key.Item1, (int)key.Item2, (int)key.Item3)
        );

    /// <summary>Gives views and bins for each slice.</summary>
    public Tensor Project(Tensor images) => Layer.apply(images, this, true);

    public Tensor Backproject(Tensor sinograms) => Layer.apply(sinograms, this, false);

    /// <summary>Filtered backprojection with the plain ramp.</summary>
    public Tensor Reconstruct(Tensor sinograms) => Backproject(sinograms.matmul(Network.From(ramp)));

    private Tensor Compute(Tensor input, bool isForward)
    {
        var grid = projector.Grid;
        var scan = projector.Scan;
        var output = new float[isForward ? scan.Rays : grid.Count];
        if (isForward)
            projector.Forward(Network.ToBlock(input).Values, output, Workers.Serial);
        else
            projector.Back(Network.ToBlock(input.permute(2, 1, 0, 3)).Values, output, Workers.Serial);
        return isForward
            ? Network.From(new([Side, 1, grid.Nz, scan.Detector.Columns], output)).permute(2, 1, 0, 3).contiguous()
            : Network.From(new([grid.Nz, 1, grid.Ny, grid.Nx], output));
    }

    private sealed class Layer : autograd.SingleTensorFunction<Layer>
    {
        public override string Name => nameof(ParallelBeam);

        public override Tensor forward(autograd.AutogradContext ctx, params object[] vars)
        {
            ctx.save_data("beam", vars[1]);
            ctx.save_data("isForward", vars[2]);
            return ((ParallelBeam)vars[1]).Compute((Tensor)vars[0], (bool)vars[2]);
        }

        public override List<Tensor> backward(autograd.AutogradContext ctx, Tensor grad_output) =>
            [((ParallelBeam)ctx.get_data("beam")).Compute(grad_output, !(bool)ctx.get_data("isForward")), null!, null!];
    }
}
