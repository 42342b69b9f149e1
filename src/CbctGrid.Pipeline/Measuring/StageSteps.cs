using CbctGrid.Core;
using CbctGrid.Pipeline.Images;
using CbctGrid.Quality;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Measuring;

/// <summary>
/// A measure's metrics on the scan as it was before a correction. That they cannot be found there fails no orbit.
/// </summary>
internal sealed class BeforeStep(string stage, MeasureStep measure) : MeasureStep
{
    public override IReadOnlyList<Step> Inputs => measure.Inputs;

    public override StepCost Cost => measure.Cost;

    public override IEnumerable<string> Metrics => measure.Metrics.Select(key => MetricKeys.Before(stage) + key);

    public override bool RanksByDefault => false;

    protected override object Subject => new { Before = stage, measure.Key };

    protected override Findings Measure(StepContext context)
    {
        try
        {
            return new()
            {
                Metrics = new(
                    measure
                        .Within(context)
                        .Metrics.Select(metric => KeyValuePair.Create(MetricKeys.Before(stage) + metric.Key, metric.Value))
                ),
            };
        }
        catch (InputException e)
        {
            return new() { Warnings = [$"Before {stage}: {e.Message}"] };
        }
    }
}

/// <summary>
/// The middle slice of a stage in HU, or without a volume its first projection, and the middle row of that picture.
/// </summary>
internal sealed class StagePreviewStep(Stage stage) : MeasureStep
{
    public const string Name = "stage";

    private StoredArray Shown => stage.Image?.Volume ?? stage.Data.Projections;

    public override IReadOnlyList<Step> Inputs => [Shown.Producer];

    public override StepCost Cost => new(0.05, 16L * Shown.Grid.Nx * Shown.Grid.Ny);

    protected override object Subject =>
        new
        {
            Stage = stage.Name,
            Shown.Producer.Key,
            stage.Image?.Water,
        };

    protected override Findings Measure(StepContext context)
    {
        var grid = Shown.Grid;
        var plane = Shown.Grid.Nx * Shown.Grid.Ny;
        var water = (float)(stage.Image?.Water ?? 0);
        var picture = stage.Image is null
            ? PreviewStep.FirstView(Shown, context)
            : Picture.Slice(
                new(
                    grid with
                    {
                        Nz = 1,
                    },
                    [.. Shown.Read(context, (long)(grid.Nz / 2) * plane, plane).Select(value => 1000 * (value / water - 1))]
                ),
                2,
                0
            );
        var name = stage.Name is null ? Name : MetricKeys.Before(stage.Name) + Name;
        var columns = Enumerable.Range(0, picture.Width).ToArray();
        var profile = new Curve(
            [.. columns.Select(x => ((x + 0.5) / picture.Width - 0.5) * picture.WidthMm)],
            [.. columns.Select(x => (double)picture.Values[picture.Height / 2 * picture.Width + x])],
            []
        );
        return new() { Pictures = { [name] = picture }, Curves = { [name] = profile } };
    }
}
