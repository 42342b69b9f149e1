using CbctGrid.Studies.Measures;
using CbctGrid.Studies.MonteCarlo;

namespace CbctGrid.Studies.Tasks;

/// <summary>
/// The metrics of tasks. A key that ends in a colon and a name is about that task; a bare one is the worst of all tasks.
/// </summary>
internal static class TaskMetrics
{
    public const string Measured = "detectability",
        Predicted = "predicted_detectability",
        Prewhitening = "predicted_prewhitening";
    public const string TuyGap = "tuy_gap_deg",
        TuyShare = "tuy_share_percent",
        MetalPath = "metal_path_mm",
        ScanTime = "scan_time_s";
    public const string Misfit = "linearity_misfit";

    /// <summary>Stands before the key of any metric that was measured again with Monte Carlo scatter.</summary>
    public const string Confirmed = "confirmed_";

    private static readonly Metric[] Known =
    [
        new(Measured, Measured, "Detectability", "", true, IsHeadline: true),
        new(Predicted, Predicted, "Predicted detectability", "", true, IsHeadline: true),
        new(Prewhitening, "prewhitening", "Predicted prewhitening detectability", "", true),
        new(Misfit, Misfit, "Misfit of the linear noise", "SD", false),
        new(TuyGap, "tuy_gap", "Tuy gap", "°", false),
        new(TuyShare, "tuy_share", "Planes that meet the orbit", "%", true),
        new(MetalPath, "metal_path", "Mean path through metal", "mm", false),
        new(ScanTime, "scan_time", "Scan time", "s", false),
        .. "xyz".Select(axis => new Metric(Width(axis), $"fwhm_{axis}", $"Point response's width along {axis}", "mm", false)),
    ];

    public static string Width(char axis) => $"fwhm_{axis}_mm";

    public static Metric? Describe(string key) =>
        key.StartsWith(Confirmed, StringComparison.Ordinal) && MetricCatalog.Describe(key[Confirmed.Length..]) is var first
            ? new(
                key,
                Confirmed + first.ShortName,
                $"{first.Title}, confirmed",
                first.Unit,
                first.HigherIsBetter,
                first.Key == Measured
            )
        : Array.Find(Known, metric => metric.Key == key.Split(':')[0]) is not { } known ? null
        : DoseMetrics.Subject(key) is { } name
            ? new(key, DoseMetrics.Of(known.ShortName, name), $"{known.Title}, {name}", known.Unit, known.HigherIsBetter)
        : known;
}
