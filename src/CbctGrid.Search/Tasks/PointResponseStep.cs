using CbctGrid.Pipeline;
using CbctGrid.Planning.Tasks;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Search.Tasks;

/// <summary>
/// The widths and the MTF of the 3D point response at each task. They come from noiseless scans, so their errors are 0.
/// </summary>
internal sealed class PointResponseStep(IReadOnlyList<(NamedTask Task, ResponseStep Response)> places) : MeasureStep
{
    public override IReadOnlyList<Step> Inputs => [.. places.Select(place => place.Response)];

    public override IEnumerable<string> Metrics =>
        from place in places
        from axis in "xyz"
        select MetricKeys.Of(TaskMetrics.Width(axis), place.Task.Name);

    protected override object Subject =>
        new
        {
            PointResponse = Inputs.Select(step => step.Key),
            AlgorithmVersions.Planning,
            Metrics,
        };

    public static string MtfCurve(char axis, string task) => MetricKeys.Of($"point_mtf_{axis}", task);

    protected override Findings Measure(StepContext context)
    {
        var findings = new Findings();
        foreach (var (task, step) in places)
        {
            var response = step.Image.Read(context);
            foreach (var (axis, letter) in "xyz".Index())
            {
                findings.Metrics[MetricKeys.Of(TaskMetrics.Width(letter), task.Name)] = new(Observer.Width(response, axis), 0);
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
