using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Planning.Tasks;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Search.Tasks;

internal sealed record NamedTask(string Name, ImagingTask Task)
{
    public string Key { get; } = Step.HashOf(Task);
}

/// <summary>
/// A study's tasks, and the scores that are predicted for them. Screening and single orbits differ only in their rays.
/// </summary>
internal sealed class TaskSet(IReadOnlyList<NamedTask> tasks, ImagingChain chain)
{
    private static readonly string[] Scores =
    [
        TaskMetrics.Predicted,
        TaskMetrics.Prewhitening,
        TaskMetrics.TuyGap,
        TaskMetrics.TuyShare,
        TaskMetrics.MetalPath,
    ];

    private static readonly bool[] HigherIsBetter =
    [
        .. Scores.Select(key => TaskMetrics.Known.Single(metric => metric.Key == key).HigherIsBetter),
    ];

    public IReadOnlyList<NamedTask> Tasks => tasks;

    public ImagingChain Chain => chain;

    public string Key { get; } =
        Step.HashOf(
            new
            {
                Versions = new[]
                {
                    AlgorithmVersions.Planning,
                    Acquisition.OperatorVersionInVoxels(chain.Beam),
                    AlgorithmVersions.Projector,
                    AlgorithmVersions.PhotonTables,
                },

                // Results in an offset field that were stored before the rays ignored its edges must not be resumed.
                Tasks = tasks.Select(task =>
                    new[]
                    {
                        task.Name,
                        task.Key + (chain.Beam.Collimation is null or { ColumnOffset: 0, RowOffset: 0 } ? "" : " offset"),
                    }
                ),
                chain,
            }
        );

    /// <summary>Of the scores: first the worst over all tasks, then those of each.</summary>
    public IReadOnlyList<string> Keys { get; } =
    [.. Scores, .. tasks.SelectMany(task => Scores.Select(key => MetricKeys.Of(key, task.Name)))];

    public TaskRays Rays(int task, Acquisition acquisition, StepContext context) =>
        new(
            acquisition.Phantom.Load(context),
            acquisition.Operator(context),
            tasks[task].Task,
            Math.Cbrt(chain.VoxelMm.X * chain.VoxelMm.Y * chain.VoxelMm.Z)
        );

    public TaskModel[] Models(StepContext context) =>
        context.Shared($"predictors {Key}", () =>
            tasks
                .Select(task => TaskSpectrum.Of(task.Task, chain.VoxelMm))
                .Select(spectrum => new TaskModel(spectrum, new(chain, spectrum.Frequencies)))
                .ToArray()
        );

    /// <summary>The views that see a task. The weights are each view's count in the reconstruction over the chain's.</summary>
    public Sight SightOf(
        int task,
        IReadOnlyList<View> views,
        Func<int, TaskRay> rayOf,
        double[] photonsPerSteradian,
        double[]? weights = null
    )
    {
        var center = tasks[task].Task.Center;
        var looks = new List<ViewInformation>(views.Count);
        var metal = 0.0;
        for (var view = 0; view < views.Count; view++)
        {
            if (!Predictor.Sees(chain, views[view], center))
                continue;
            var ray = rayOf(view);
            var weighted = weights is null ? chain : chain with { PhotonsPerPixel = weights[view] * chain.PhotonsPerPixel };
            looks.Add(
                Predictor.InformationOf(
                    weighted,
                    views[view],
                    center,
                    ray,
                    photonsPerSteradian[view],
                    view > 0 ? views[view - 1] : null
                )
            );
            metal += ray.MetalMm;
        }

        return new([.. looks], metal / Math.Max(1, looks.Count));
    }

    /// <summary>In the order of <see cref="Keys"/>, from each task's model and sight.</summary>
    public static Estimate[] Score(TaskModel[] models, IEnumerable<Sight> sights)
    {
        var each = sights
            .Zip(models, Estimate[] (sight, model) =>
            {
                var found = model.Detect(sight.Looks);
                var complete = Completeness.Of(Array.ConvertAll(sight.Looks, look => look.ToSource));
                return
                [
                    found.NonPrewhitening,
                    found.Prewhitening,
                    new(complete.GapDeg, 0),
                    new(100 * complete.Share, 0),
                    new(sight.MetalMm, 0),
                ];
            })
            .ToArray();
        var worst = HigherIsBetter.Select(
            (higher, score) => each.Select(task => task[score]).MinBy(found => higher ? found.Value : -found.Value)
        );
        return [.. worst, .. each.SelectMany(task => task)];
    }
}

internal sealed record TaskModel(TaskSpectrum Spectrum, Predictor Predictor)
{
    public Detectability Detect(IReadOnlyList<ViewInformation> looks) => Predictor.Detect(looks, Spectrum);
}

/// <summary>What an orbit's views know of one task, and the mean path of their rays through metal.</summary>
internal sealed record Sight(ViewInformation[] Looks, double MetalMm)
{
    /// <summary>The same with every view's exposure multiplied.</summary>
    public Sight Exposed(float factor) =>
        this with
        {
            Looks = Array.ConvertAll(Looks, look =>
                look with
                {
                    PhotonVariance = look.PhotonVariance / factor,
                    ElectronicVariance = look.ElectronicVariance / (factor * factor),
                }
            ),
        };
}
