using CbctGrid.Pipeline.Scans;
using CbctGrid.Projection.Imaging;
using CbctGrid.Steps;
using CbctGrid.Transport.Scatter;

namespace CbctGrid.Pipeline.Photons;

/// <summary>
/// Scatter along one orbit: the views that are simulated, and how the others follow from them. If the voltage varies, each of
/// those is simulated at up to three voltages, and the logarithm of scatter is a parabola in the logarithm of the voltage.
/// </summary>
internal sealed class ScatterPlan
{
    private const int MaxVoltages = 3;

    /// <summary>A field whose edges move by a twentieth of its size counts as a turn of 10 degrees.</summary>
    private const double DegPerFieldChange = 200;

    /// <summary>More than any spacing, so nothing is interpolated across it.</summary>
    private const double JumpDeg = 360;

    private readonly ViewSampling sampling;

    /// <summary>By the index of their view, and then by their voltage.</summary>
    private readonly Dictionary<int, (double? Kvp, ScatterStep Step)[]> steps;

    /// <param name="acquisition">The scan.</param>
    /// <param name="histories">For each simulated view.</param>
    /// <param name="spacingDeg">Between those.</param>
    /// <param name="purpose">Names the random numbers. The engine's own is the default, and those below it are free.</param>
    /// <param name="boltzmannCells">If set, the deterministic solver takes the place of histories.</param>
    public ScatterPlan(Acquisition acquisition, long histories, double spacingDeg, int purpose = -2, int? boltzmannCells = null)
    {
        var technique = acquisition.Technique;
        sampling = new(acquisition.Scan.Views, spacingDeg, view => BeamChangeDeg(acquisition, view));
        var stream = Campaign.StreamOf(acquisition, purpose);
        ScatterStep StepAt(int view, double? kvp) =>
            new(
                acquisition.Steady(technique.SettingAt(view) with { Kvp = kvp }, technique.FieldAt(view)),
                view,
                stream,
                histories,
                boltzmannCells
            );

        var users = Enumerable
            .Range(0, acquisition.Scan.Views.Count)
            .SelectMany(view => sampling.Neighbours(view).Select(near => (Simulated: near.View, User: view)))
            .ToLookup(pair => pair.Simulated, pair => pair.User);
        steps = sampling.Simulated.ToDictionary(
            view => view,
            view => Array.ConvertAll(VoltagesFor(technique, users[view]), kvp => (kvp, StepAt(view, kvp)))
        );
        Steps = [.. sampling.Simulated.SelectMany(view => steps[view].Select(each => each.Step))];
        All = new GroupStep(StepKind.MonteCarlo, "scatter", [.. Steps]);
    }

    /// <summary>In the order of their views.</summary>
    public IReadOnlyList<ScatterStep> Steps { get; }

    public Step All { get; }

    /// <summary>The steps that a view at a voltage is blended from. The weights sum to 1.</summary>
    public IReadOnlyList<(ScatterStep Step, double Weight)> Blend(int view, double? kvp) =>
        [
            .. from near in sampling.Neighbours(view)
            from part in AtVoltage(near.View, kvp)
            select (part.Step, near.Weight * part.Weight),
        ];

    public ScatterImage At(int view, double? kvp, IStepResults results)
    {
        ScatterImage Simulated(int near)
        {
            (ScatterImage Image, double Weight)[] parts =
            [
                .. AtVoltage(near, kvp).Select(part => (part.Step.Read(results).Image, part.Weight)),
            ];
            return parts is [var only]
                ? only.Image
                : ScatterImage.Blend(parts) with
                {
                    VariancePerSignal = parts.Sum(part => part.Weight * part.Image.VariancePerSignal),
                };
        }

        return ScatterImage.Blend([.. sampling.Neighbours(view).Select(near => (Simulated(near.View), near.Weight))]);
    }

    /// <summary>Those of the views that lean on a simulated one, or else the ends and the middle of their range.</summary>
    private static double?[] VoltagesFor(Technique technique, IEnumerable<int> users)
    {
        double?[] known = [.. users.Select(view => technique.SettingAt(view).Kvp).Distinct().Order()];
        if (technique.Voltages is null && known.Length <= MaxVoltages)
            return known;
        var (low, high) = technique.Voltages ?? new(known[0]!.Value, known[^1]!.Value);
        return [low, Math.Sqrt(low * high), high];
    }

    private static double BeamChangeDeg(Acquisition acquisition, int view)
    {
        var technique = acquisition.Technique;
        if (technique.SettingAt(view).Added != technique.SettingAt(view - 1).Added)
            return JumpDeg;
        if (technique.FieldAt(view) == technique.FieldAt(view - 1))
            return 0;
        Field from = acquisition.FieldAt(view - 1);
        Field to = acquisition.FieldAt(view);
        var across = Math.Abs(to.Width - from.Width) + Math.Abs(to.ColumnOffset - from.ColumnOffset);
        var down = Math.Abs(to.Height - from.Height) + Math.Abs(to.RowOffset - from.RowOffset);
        return DegPerFieldChange * (across / Math.Min(from.Width, to.Width) + down / Math.Min(from.Height, to.Height));
    }

    /// <summary>Lagrange's weights on the voltages of one simulated view.</summary>
    private IEnumerable<(ScatterStep Step, double Weight)> AtVoltage(int simulated, double? kvp)
    {
        var knots = steps[simulated];
        double Weight(double? own) =>
            knots
                .Where(other => other.Kvp != own)
                .Aggregate(1.0, (product, other) =>
                    product * Math.Log(kvp!.Value / other.Kvp!.Value) / Math.Log(own!.Value / other.Kvp.Value)
                );
        return knots.Select(knot => (knot.Step, Weight: Weight(knot.Kvp))).Where(part => part.Weight != 0);
    }
}
