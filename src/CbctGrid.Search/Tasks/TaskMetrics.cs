using CbctGrid.Results;

namespace CbctGrid.Search.Tasks;

/// <summary>The metrics of tasks. A key that ends in a colon and a name is about that task; a bare one is the worst of all tasks.</summary>
internal static class TaskMetrics
{
    public const string Measured = "detectability";
    public const string Predicted = "predicted_detectability";
    public const string Prewhitening = "predicted_prewhitening";
    public const string Misfit = "linearity_misfit";
    public const string TuyGap = "tuy_gap_deg";
    public const string TuyShare = "tuy_share_percent";
    public const string MetalPath = "metal_path_mm";
    public const string ScanTime = "scan_time_s";

    public static IReadOnlyList<Metric> Known { get; } =
    [
        new(Measured, Measured, "Detectability", "", Better.Higher) { IsHeadline = true, IsHeadlineWhenConfirmed = true },
        new(Predicted, Predicted, "Predicted detectability", "", Better.Higher) { IsHeadline = true },
        new(Prewhitening, "prewhitening", "Predicted prewhitening detectability", "", Better.Higher),
        new(Misfit, Misfit, "Misfit of the linear noise", "SD", Better.Lower),
        new(TuyGap, "tuy_gap", "Tuy gap", "°", Better.Lower),
        new(TuyShare, "tuy_share", "Planes that meet the orbit", "%", Better.Higher),
        new(MetalPath, "metal_path", "Mean path through metal", "mm", Better.Lower),
        new(ScanTime, "scan_time", "Scan time", "s", Better.Lower),
    ];

    /// <summary>The key of a point response's width along x, y or z.</summary>
    public static string Width(char axis) => $"fwhm_{axis}_mm";
}
