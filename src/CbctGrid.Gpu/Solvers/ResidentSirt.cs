using CbctGrid.Core.Threading;
using CbctGrid.Gpu.Devices;
using CbctGrid.Gpu.Projection;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Reconstruction.Solving;
using ILGPU;

namespace CbctGrid.Gpu.Solvers;

/// <summary><see cref="Sirt"/> on the device.</summary>
internal sealed class ResidentSirt : ResidentSolver
{
    private readonly SirtRule rule;
    private readonly ArrayView<float> lengths;

    /// <summary>One for each subset, or if those do not fit, one that each subset computes anew.</summary>
    private readonly ArrayView<float>[] coverages;

    public ResidentSirt(
        DeviceSession session,
        ScanLayout layout,
        ReconstructionSettings settings,
        float[] projections,
        Checkpoint state
    )
        : base(session, layout, settings, projections, state)
    {
        rule = SirtRule.Of(settings, layout.Grid);
        lengths = session.Allocate<float>(layout.Scan.Rays);
        var allViews = session.Upload<int>([.. Enumerable.Range(0, layout.Scan.Views.Count)]);
        Lengths(new(lengths, allViews, lengths, layout.Scan.Detector.Pixels));
        var keepsAll = session.FreeBytes >= sizeof(float) * layout.Grid.Count * Subsets.Length;
        coverages = [.. Subsets.Take(keepsAll ? Subsets.Length : 1).Select(views => Cover(views, NewVolume()))];
    }

    public static long OwnBytes(ScanLayout layout) =>
        sizeof(float) * (layout.Scan.Rays + layout.Grid.Count + layout.Scan.Views.Count);

    protected override double Iterate(Workers workers)
    {
        var squares = 0.0;
        foreach (var (subset, views) in Subsets.Index())
        {
            var coverage = coverages.Length == Subsets.Length ? coverages[subset] : Cover(views, coverages[0]);
            var rays = RaysOf(views);
            squares += Misfit(State[0], rays);
            Session.Launch(UpdateKernels.WeighResiduals, new Index1D(rays.Images.IntLength), (rays, lengths, rule));
            Back(rays, Sums);
            Session.Launch(UpdateKernels.SirtUpdate, Voxels, (State[0], Sums, coverage, rule));
        }

        return RootMean(squares);
    }

    private ArrayView<float> Cover(ArrayView<int> views, ArrayView<float> coverage)
    {
        Session.Fill(RaysOf(views).Images, 1);
        Back(RaysOf(views), coverage);
        return coverage;
    }
}
