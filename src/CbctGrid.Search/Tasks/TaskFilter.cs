using CbctGrid.Pipeline.Projections;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Planning.Tasks;
using CbctGrid.Projection.Imaging;
using CbctGrid.Steps;

namespace CbctGrid.Search.Tasks;

/// <summary>Adds a task to a scan's line integrals.</summary>
internal sealed class TaskFilter(SimulatedScan scan, Acquisition acquisition, ImagingTask task)
    : ShadowFilter(scan, scan.Projections, acquisition)
{
    protected override bool IsSpread => true;

    /// <summary>A task's contrast is the same at all energies.</summary>
    protected override bool FollowsWater => false;

    protected override object Settings => new { AlgorithmVersions.Planning, task };

    protected override Painter Shadows(StepContext context) =>
        (view, image) =>
        {
            var depth = OperatorEngine.DepthOf(view, task.Center);
            task.Shadow(view, Scan.Detector, new ViewBlur(Acquisition.Beam, Acquisition.Detector, view).InPixels(depth))
                .CopyTo(image);
        };
}
