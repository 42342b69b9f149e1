using CbctGrid.Core.Words;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Measuring;

/// <summary>Counts the views in which automatic exposure control met a limit of the tube, and warns of them.</summary>
/// <param name="acquisition">One that has such a control.</param>
/// <param name="mixesSpectra">Whether a volume is made with no regard to the spectrum of each view.</param>
internal sealed class TubeLimitsStep(Acquisition acquisition, bool mixesSpectra) : MeasureStep
{
    public const string Remedy = "Add the correction beam-hardening, or use the method polychromatic.";

    /// <summary>Without a limit of its own, a study is warned of more than this in one view.</summary>
    private const double UnusualMas = 50;

    public static Metric Underexposed { get; } =
        new("views_underexposed", "views_underexposed", "Views short of the target signal", "", Better.Lower);

    public static Metric Overexposed { get; } =
        new("views_overexposed", "views_overexposed", "Views above the target signal", "", Better.Lower);

    public override IReadOnlyList<Step> Inputs => acquisition.ExposureSteps;

    public override IEnumerable<string> Metrics => [Underexposed.Key, Overexposed.Key];

    public override bool RanksByDefault => false;

    protected override object Subject => new { TubeLimits = Inputs.Select(step => step.Key), mixesSpectra };

    protected override Findings Measure(StepContext context)
    {
        var keys = acquisition.Goal!.Keys;
        var signals = context.ReadJson<ControlledExposure>(acquisition.Control!).SignalOverTarget;
        var matched = acquisition.Matched(context);
        var views = Enumerable.Range(0, signals.Length);
        var under = signals.Count(signal => signal < 1);
        var over = signals.Count(signal => signal > 1);
        var findings = new Findings { Metrics = { [Underexposed.Key] = new(under, 0), [Overexposed.Key] = new(over, 0) } };
        static string Percent(double fraction) => $"{Quantities.Rounded(100 * fraction, 2)}%";
        if (under > 0)
        {
            findings.Warnings.Add(
                $"Automatic exposure control is at the tube's upper limit in {under} of {signals.Length} views, where the signal falls to "
                    + $"{Percent(signals.Min())} of its target. Raise max_mas or max_kvp, or lower the target."
            );
        }

        if (over > 0)
        {
            findings.Warnings.Add(
                $"Automatic exposure control is at the tube's lower limit in {over} of {signals.Length} views, where the signal rises to "
                    + $"{Percent(signals.Max())} of its target. Lower min_mas or min_kvp, or add a filter."
            );
        }

        const double Slack = 1.001;
        var beyond = views.Count(view => matched.MasAt(view) > Slack * keys.MaxMas || Slack * matched.MasAt(view) < keys.MinMas);
        if (beyond > 0)
            findings.Warnings.Add(
                $"The exposure for equal dose takes {beyond} of {signals.Length} views past the tube's limits of mAs."
            );
        if (keys.MaxMas is null && views.Max(matched.MasAt) is > UnusualMas and var most)
            findings.Warnings.Add($"Automatic exposure control gives a view {most:G3} mAs. Give it the tube's max_mas.");
        if (mixesSpectra && views.Any(view => matched.KvpAt(view) != acquisition.KvpAt(view)))
        {
            findings.Warnings.Add(
                $"Automatic exposure control chose {views.Min(matched.KvpAt)} to {views.Max(matched.KvpAt)} kVp, but HU are for the voltage "
                    + $"that it started from, and are wrong. {Remedy}"
            );
        }

        return findings;
    }
}
