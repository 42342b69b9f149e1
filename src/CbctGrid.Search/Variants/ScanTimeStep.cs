using CbctGrid.Pipeline;
using CbctGrid.Results;
using CbctGrid.Search.Tasks;
using CbctGrid.Steps;

namespace CbctGrid.Search.Variants;

/// <summary>Reports the time that an orbit takes.</summary>
internal sealed class ScanTimeStep(double seconds) : MeasureStep
{
    public override IEnumerable<string> Metrics => [TaskMetrics.ScanTime];

    protected override object Subject => new { ScanTime = seconds };

    protected override Findings Measure(StepContext context) => new() { Metrics = { [TaskMetrics.ScanTime] = new(seconds, 0) } };
}
