using CbctGrid.Pipeline.Projections;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Planning.Tasks;
using CbctGrid.Projection.Imaging;
using CbctGrid.Steps;

namespace CbctGrid.Search.Tasks;

/// <summary>Adds a task to a scan's line integrals.</summary>
/// <param name="scan">With or without noise.</param>
/// <param name="acquisition">The orbit's.</param>
/// <param name="task">What is added.</param>
/// <param name="noiseless">For a noisy scan, the engine's own line integrals without noise. They are computed here, and never stored.</param>
internal sealed class TaskFilter(SimulatedScan scan, Acquisition acquisition, ImagingTask task, StoredArray? noiseless)
    : ShadowFilter(scan, scan.Projections, acquisition)
{
    protected override bool IsSpread => true;

    /// <summary>A task's contrast is the same at all energies.</summary>
    protected override bool FollowsWater => false;

    protected override object Settings =>
        new
        {
            AlgorithmVersions.Planning,
            task,
            Noiseless = noiseless?.Producer.Key,
        };

    protected override IEnumerable<Step> Reads => base.Reads.Concat(noiseless?.Parts[0].Step.Inputs ?? []);

    protected override (double Seconds, long Bytes) Extra =>
        noiseless is null
            ? default
            : (noiseless.Parts.Sum(part => part.Step.Cost.Seconds) / Scan.Views.Count, noiseless.Parts[0].Step.Cost.MemoryBytes);

    protected override float[]? Noiseless(int firstView, StepContext context) =>
        noiseless?.Parts[(int)((long)firstView * Scan.Detector.Pixels / noiseless.Parts[0].Count)].Compute(context);

    protected override Painter Shadows(StepContext context) =>
        (view, image) =>
        {
            var depth = OperatorEngine.DepthOf(view, task.Center);
            task.Shadow(view, Scan.Detector, new ViewBlur(Acquisition.Beam, Acquisition.Detector, view).InPixels(depth))
                .CopyTo(image);
        };
}
