using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline;
using CbctGrid.Quality.Images;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Measures;

/// <summary>The resolution across an edge in one volume.</summary>
/// <param name="volume">The image.</param>
/// <param name="region">Holds a flat edge, or is a round insert.</param>
/// <param name="figures">Names the results, and so also says which of the two it is.</param>
/// <param name="measure">Finds the curve.</param>
internal sealed class EdgeStep(StoredArray volume, Shape region, EdgeFigures figures, Func<Volume, Shape, EdgeResolution> measure)
    : MeasureStep
{
    public override IReadOnlyList<Step> Inputs => [volume.Producer];

    public override StepCost Cost => new(1, 5 * volume.Grid.Count + 300_000_000);

    public override IEnumerable<string> Metrics => [figures.Half.Key, figures.Tenth.Key];

    protected override object Subject =>
        new
        {
            Edge = volume.Producer.Key,
            region,
            Metrics,
        };

    protected override Findings Measure(StepContext context) => figures.FindingsOf(measure(volume.Read(context), region));
}
