using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline;
using CbctGrid.Planning.Tasks;
using CbctGrid.Projection.Imaging;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Search.Tasks;

/// <summary>Measures each task's detectability, and shows a noisy volume with the task in it.</summary>
internal sealed class DetectabilityStep(IReadOnlyList<(NamedTask Task, IndexStep Index)> tasks, StoredArray noisy) : MeasureStep
{
    private const int ShownVoxels = 48;

    /// <summary>A further noise of this size, in standard deviations, would lower d' by a tenth.</summary>
    private const double MaxMisfit = 0.5;

    public override IReadOnlyList<Step> Inputs => [.. tasks.Select(task => task.Index), noisy.Producer];

    public override StepCost Cost => new(0.1, sizeof(float) * noisy.Grid.Count);

    public override IEnumerable<string> Metrics =>
        [
            .. IndexKeys,
            .. tasks
                .Where(task => task.Index is LinearIndexStep)
                .Select(task => MetricKeys.Of(TaskMetrics.Misfit, task.Task.Name)),
        ];

    protected override object Subject =>
        new
        {
            AlgorithmVersions.Planning,
            Detectability = Inputs.Select(step => step.Key),
            Metrics = IndexKeys,
        };

    /// <summary>The worst of all tasks, and then each.</summary>
    private IEnumerable<string> IndexKeys =>
        [TaskMetrics.Measured, .. tasks.Select(task => MetricKeys.Of(TaskMetrics.Measured, task.Task.Name))];

    public static string PictureOf(string plane, string task) => MetricKeys.Of($"task_{plane}", task);

    /// <summary>
    /// The same plane, smoothed to the task's size. 0 is the tissue round the task, and 1 is the task's contrast above that.
    /// </summary>
    public static string SmoothPictureOf(string plane, string task) => MetricKeys.Of($"task_smooth_{plane}", task);

    protected override Findings Measure(StepContext context)
    {
        var findings = new Findings();
        var found = new List<Estimate>();
        foreach (var ((name, task), index) in tasks)
        {
            var measured = context.ReadJson<MeasuredIndex>(index);
            found.Add(measured.Index);
            if (measured.Misfit is { } misfit)
                findings.Metrics[MetricKeys.Of(TaskMetrics.Misfit, name)] = new(misfit, 0);
            if (measured.Misfit > MaxMisfit)
            {
                findings.Warnings.Add(
                    $"The reconstruction has not converged at '{name}', and is noisier than its detectability says. "
                        + "Use more iterations or subsets, or set measurement.detectability_from to volumes."
                );
            }

            var shown = Window.Round(new(task.Center, task.Center), noisy.Grid, ShownVoxels).Read(noisy, context);
            Window.Add(index.Signal.Image.Read(context), shown);
            foreach (var (plane, normal) in Picture.Planes)
            {
                var level = (int)Math.Round(shown.Grid.Locate(task.Center)[normal]);
                findings.Pictures[PictureOf(plane, name)] = Picture.Slice(shown, normal, level);
                findings.Pictures[SmoothPictureOf(plane, name)] = Smoothed(shown, normal, level, task);
            }
        }

        return findings with
        {
            Metrics = new(
                IndexKeys.Zip([found.MinBy(each => each.Value), .. found], KeyValuePair.Create).Concat(findings.Metrics)
            ),
        };
    }

    /// <summary>A Gaussian as wide as the task stands for the averaging that an eye, or a thick slice, does.</summary>
    private static Picture Smoothed(Volume volume, int normal, int level, ImagingTask task)
    {
        var sigma = task.Spread();
        var taps = ImageBlur.Taps(sigma / volume.Grid.Spacing()[normal]);
        var picture = Picture.Slice(volume, normal, level);
        var values = new float[picture.Values.Length];
        foreach (var (tap, weight) in taps.Index())
        {
            var index = Math.Clamp(level + tap - taps.Length / 2, 0, volume.Grid.Size(normal) - 1);
            TensorPrimitives.MultiplyAdd(Picture.Slice(volume, normal, index).Values, weight, values, values);
        }

        var columnMm = picture.WidthMm / picture.Width;
        var rowMm = picture.HeightMm / picture.Height;
        ImageBlur.Apply(values, new(picture.Width, picture.Height), sigma / columnMm, sigma / rowMm);
        double FromMiddle(int pixel) =>
            double.Hypot(
                (pixel % picture.Width - picture.Width / 2) * columnMm,
                (pixel / picture.Width - picture.Height / 2) * rowMm
            );
        var near = values.Where((_, pixel) => FromMiddle(pixel) <= Math.Max(7 * sigma, 2 * columnMm)).Order().ToArray();
        TensorPrimitives.Subtract(values, near[near.Length / 2], values);
        TensorPrimitives.Divide(values, Math.Abs(TensorPrimitives.MaxMagnitude<float>(task.Template.Values)), values);
        return picture with { Values = values };
    }
}
