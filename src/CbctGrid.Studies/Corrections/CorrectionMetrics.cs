using CbctGrid.Studies.Measures;
using CbctGrid.Studies.Specs;

namespace CbctGrid.Studies.Corrections;

/// <summary>The metrics of corrections and of low-contrast imaging.</summary>
internal static class CorrectionMetrics
{
    public const string Cupping = "cupping_hu",
        SignedCupping = "signed_cupping_hu",
        ScatterError = "scatter_error_hu";
    public const string Contrast = "contrast_hu",
        ContrastNoise = "contrast_noise_hu",
        Cnr = "cnr",
        Background = "background_hu",
        EdgeWidth = "edge_width_mm";
    public const string BodyDice = "body_dice",
        FieldError = "field_rmse_hu";
    public const string Auc = "auc",
        AucLow = "auc_low",
        AucHigh = "auc_high",
        Patches = "observer_patches";
    public const string Photons = "calibrated_photons_per_pixel",
        Blur = "calibrated_blur_mm";
    public const string KernelAmplitude = "kernel_amplitude",
        KernelWidth = "kernel_width_mm",
        KernelAsymmetry = "kernel_asymmetry";

    private static readonly Metric[] Known =
    [
        new(Cupping, "cupping", "Cupping", "HU", false, IsHeadline: true),
        new(SignedCupping, "signed_cupping", "Ends above the middle", "HU", false),
        new(ScatterError, "scatter_error", "Scatter error", "HU", false, IsHeadline: true),
        new(Cnr, Cnr, "CNR", "", true, IsHeadline: true),
        new(Contrast, "contrast", "Contrast", "HU", true, IsHeadline: true),
        new(ContrastNoise, "contrast_noise", "Noise round the ball", "HU", false, IsHeadline: true),
        new(Background, "background", "Mean round the ball", "HU", false),
        new(EdgeWidth, "edge_width", "Edge width", "mm", false, IsHeadline: true),
        new(BodyDice, BodyDice, "Body Dice", "", true, IsHeadline: true),
        new(FieldError, "field_rmse", "RMS error in the field", "HU", false, IsHeadline: true),
        new(Auc, Auc, "AUC", "", true, IsHeadline: true),
        new(AucLow, AucLow, "AUC, lower 95% bound", "", true),
        new(AucHigh, AucHigh, "AUC, upper 95% bound", "", true),
        new(Patches, Patches, "The observer's patches", "", true),
        new(Photons, Photons, "Photons in an unbinned pixel", "", true, IsHeadline: true),
        new(Blur, "calibrated_blur", "Detector blur", "mm", false, IsHeadline: true),
        new(KernelAmplitude, KernelAmplitude, "Amplitude of the scatter kernel", "", false),
        new(KernelAsymmetry, KernelAsymmetry, "Asymmetry of the scatter kernel", "", false),
        new(KernelWidth, "kernel_width", "Width of the scatter kernel", "mm", false),
    ];

    private static readonly string[] Stages =
    [
        .. CorrectionSpec.Kinds.Select(kind => (string)kind.TypeDiscriminator!),
        CorrectionPlanner.PolychromaticStage,
    ];

    /// <summary>What stands before the key of a metric, a curve or a picture from before a correction.</summary>
    public static string Before(string stage) => $"before_{stage.Replace('-', '_')}_";

    /// <summary>The correction that a key is from before; null if it is about the finished scan.</summary>
    public static string? StageOf(string key) =>
        Array.Find(Stages, stage => key.StartsWith(Before(stage), StringComparison.Ordinal));

    public static Metric? Describe(string key) =>
        StageOf(key) is { } stage && MetricCatalog.Find(key[Before(stage).Length..]) is { } after
            ? new(key, Before(stage) + after.ShortName, $"{after.Title}, before {stage}", after.Unit, after.HigherIsBetter)
            : Array.Find(Known, metric => metric.Key == key);
}
