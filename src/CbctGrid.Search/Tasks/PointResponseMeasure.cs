using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Planning.Tasks;
using CbctGrid.Results;
using CbctGrid.Specs;
using CbctGrid.Steps;

namespace CbctGrid.Search.Tasks;

internal sealed class PointResponseMeasure : IMeasure
{
    /// <summary>A point's image has died down this many voxels away.</summary>
    private const int MarginVoxels = 10;

    /// <summary>The point adds this to one voxel, in 1/mm: little enough for any method to answer linearly.</summary>
    private const double ContrastPerMm = 0.002;

    private const double PointsAcrossVoxel = 4;

    public string Name => "point-response";

    public string Description => "The image of a point at each task, its widths and its MTF.";

    public IEnumerable<Metric> Metrics =>
        "xyz".Select(axis => new Metric(
            TaskMetrics.Width(axis),
            $"fwhm_{axis}",
            $"Point response's width along {axis}",
            "mm",
            Better.Lower
        ));

    public IEnumerable<Panel> Panels => [new(PagePart.Tasks, TaskPanels.Responses)];

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        var tasks = TaskScans.Check(this, study, place).Tasks;
        return new ScanMeasure(chain =>
        {
            var work = new TaskScans(study, chain, isLinear: false);
            var points = tasks
                .Select(task => (Task: task, Step: ResponseNear(task.Task.Center, study.Grid!.Value, work)))
                .ToArray();
            return new(new PointResponseStep(points))
            {
                Stages = work.Stages,
                Arrays = [.. points.Select(point => ($"point_response_{point.Task.Name}", point.Step.Image))],
            };
        });
    }

    /// <summary>At the middle of the nearest voxel, and scaled so that it integrates to 1.</summary>
    private static ResponseStep ResponseNear(Point3 center, VoxelGrid grid, TaskScans work)
    {
        var (x, y, z) = grid.Locate(center);
        var at = grid.Position(Math.Round(x), Math.Round(y), Math.Round(z));
        var point = ImagingTask.Of(
            Shape.Box(at, grid.Spacing() / PointsAcrossVoxel),
            ContrastPerMm * Math.Pow(PointsAcrossVoxel, 3)
        );
        return work.Response(
            point,
            Window.Round(new(at, at), grid, MarginVoxels),
            scale: 1 / (ContrastPerMm * grid.Steps.Determinant())
        );
    }
}
