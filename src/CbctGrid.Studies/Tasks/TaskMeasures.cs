using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Planning.Tasks;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Steps;

namespace CbctGrid.Studies.Tasks;

/// <summary>A box of a volume's voxels: the first index along each axis, and the counts.</summary>
internal sealed record Window(int[] First, int[] Counts)
{
    /// <summary>Those within some voxels of a box in space, but at least some others away from the volume's faces.</summary>
    public static Window Round(Bounds box, VoxelGrid grid, int margin, int inset = 0)
    {
        var (low, high) = (grid.Locate(box.Min), grid.Locate(box.Max));
        int Held(double index, int axis) => (int)Math.Max(inset, Math.Min(Math.Round(index), grid.Size(axis) - 1 - inset));
        int[] first = [.. Enumerable.Range(0, 3).Select(axis => Held(low[axis] - margin, axis))];
        return new(first, [.. first.Select((start, axis) => Held(high[axis] + margin, axis) - start + 1)]);
    }

    /// <summary>Adds one part of a volume to another, where they overlap.</summary>
    public static void Add(Volume part, Volume image)
    {
        var (grid, corner) = (part.Grid, image.Grid.Locate(part.Grid.Origin));
        foreach (var (index, value) in part.Values.Index())
        {
            var at = corner + new Vec3(index % grid.Nx + 0.5, index / grid.Nx % grid.Ny + 0.5, index / grid.Nx / grid.Ny + 0.5);
            if (Enumerable.Range(0, 3).All(axis => at[axis] >= 0 && at[axis] < image.Grid.Size(axis)))
                image[(int)at.X, (int)at.Y, (int)at.Z] += value;
        }
    }

    public Window Grown(int voxels) =>
        new([.. First.Select(first => first - voxels)], [.. Counts.Select(count => count + 2 * voxels)]);

    public VoxelGrid In(VoxelGrid grid) =>
        new(Counts[0], Counts[1], Counts[2], grid.Position(First[0], First[1], First[2]), grid.Steps);

    public Volume Read(StoredArray array, IStepResults results)
    {
        var (grid, part) = (array.Grid, new Volume(In(array.Grid)));
        var planes = array.Read(results, grid.IndexOf(0, 0, First[2]), (long)grid.Nx * grid.Ny * Counts[2]);
        for (var row = 0; row < Counts[1] * Counts[2]; row++)
            Array.Copy(
                planes,
                grid.IndexOf(First[0], First[1] + row % Counts[1], row / Counts[1]),
                part.Values,
                row * Counts[0],
                Counts[0]
            );
        return part;
    }
}

/// <summary>
/// The image of something added to the phantom: the difference that it makes to a noiseless reconstruction, scaled.
/// </summary>
internal sealed class ResponseStep(StoredArray with, StoredArray without, Window window, double scale) : Step
{
    public override string Activity => "measurement";

    public override IReadOnlyList<Step> Inputs => [with.Producer, without.Producer];

    public override StepCost Cost => new(0.05, sizeof(float) * with.Grid.Count);

    public Window Window => window;

    public StoredArray Image => StoredArray.Of(this, window.In(with.Grid));

    protected override object Identity =>
        new
        {
            Response = Inputs.Select(step => step.Key),
            window,
            scale,
        };

    public override void Run(StepContext context, Stream result)
    {
        var values = window.Read(with, context).Values;
        TensorPrimitives.Subtract(values, window.Read(without, context).Values, values);
        TensorPrimitives.Multiply(values, (float)scale, values);
        result.WriteFloats(values);
    }
}

/// <summary>Measures each task's detectability, and shows a noisy volume with the task in it.</summary>
internal sealed class DetectabilityStep(IReadOnlyList<(NamedTask Task, IndexStep Index)> tasks, StoredArray noisy) : MeasureStep
{
    private const int ShownVoxels = 20;

    /// <summary>A further noise of this size, in standard deviations, would lower d' by a tenth.</summary>
    private const double MostMisfit = 0.5;

    public override IReadOnlyList<Step> Inputs => [.. tasks.Select(task => task.Index), noisy.Producer];

    public override StepCost Cost => new(0.1, sizeof(float) * noisy.Grid.Count);

    public override IEnumerable<string> Metrics =>
        [TaskMetrics.Measured, .. tasks.Select(task => DoseMetrics.Of(TaskMetrics.Measured, task.Task.Name))];

    protected override object Subject => new { Detectability = Inputs.Select(step => step.Key), Metrics };

    public static string PictureOf(string plane, string task) => DoseMetrics.Of($"task_{plane}", task);

    protected override Findings Measure(StepContext context)
    {
        var (findings, found) = (new Findings(), new List<Estimate>());
        foreach (var ((name, task), index) in tasks)
        {
            var measured = context.ReadJson<MeasuredIndex>(index);
            found.Add(measured.Index);
            if (measured.Misfit is { } misfit)
                findings.Metrics[DoseMetrics.Of(TaskMetrics.Misfit, name)] = new(misfit, 0);
            if (measured.Misfit > MostMisfit)
            {
                findings.Warnings.Add(
                    $"The reconstruction has not converged at '{name}', and is noisier than its detectability says. "
                        + "Use more iterations or subsets, or set measurement.detectability_from to volumes."
                );
            }

            var shown = Window.Round(new(task.Center, task.Center), noisy.Grid, ShownVoxels).Read(noisy, context);
            Window.Add(index.Signal.Image.Read(context), shown);
            foreach (var (plane, normal) in Picture.Planes)
                findings.Pictures[PictureOf(plane, name)] = Picture.Slice(
                    shown,
                    normal,
                    (int)Math.Round(shown.Grid.Locate(task.Center)[normal])
                );
        }

        return findings with
        {
            Metrics = new(Metrics.Zip([found.MinBy(each => each.Value), .. found], KeyValuePair.Create).Concat(findings.Metrics)),
        };
    }
}

/// <summary>
/// The widths and the MTF of the 3D point response at each task. They come from noiseless scans, so their errors are 0.
/// </summary>
internal sealed class PointResponseStep(IReadOnlyList<(NamedTask Task, ResponseStep Response)> places) : MeasureStep
{
    public override IReadOnlyList<Step> Inputs => [.. places.Select(place => place.Response)];

    public override IEnumerable<string> Metrics =>
        from place in places
        from axis in "xyz"
        select DoseMetrics.Of(TaskMetrics.Width(axis), place.Task.Name);

    protected override object Subject =>
        new
        {
            PointResponse = Inputs.Select(step => step.Key),
            AlgorithmVersions.Planning,
            Metrics,
        };

    public static string MtfCurve(char axis, string task) => DoseMetrics.Of($"point_mtf_{axis}", task);

    protected override Findings Measure(StepContext context)
    {
        var findings = new Findings();
        foreach (var (task, step) in places)
        {
            var response = step.Image.Read(context);
            foreach (var (axis, letter) in "xyz".Index())
            {
                findings.Metrics[DoseMetrics.Of(TaskMetrics.Width(letter), task.Name)] = new(Observer.Width(response, axis), 0);
                findings.Curves[MtfCurve(letter, task.Name)] = Observer.Mtf(
                    response,
                    axis,
                    PredictionStep.FrequenciesFor(response.Grid.Spacing()[axis])
                );
            }
        }

        return findings;
    }
}
