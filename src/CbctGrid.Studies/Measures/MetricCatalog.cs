using System.Text.RegularExpressions;
using CbctGrid.Studies.Corrections;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Results;
using CbctGrid.Studies.Tasks;

namespace CbctGrid.Studies.Measures;

/// <summary>What a metric means.</summary>
/// <param name="Key">Its name in <c>results.json</c>.</param>
/// <param name="ShortName">Its name in <c>rank.by</c>, which also takes the key.</param>
/// <param name="Title">For people.</param>
/// <param name="Unit">For people.</param>
/// <param name="HigherIsBetter">Which way it ranks.</param>
/// <param name="IsHeadline">Whether the ranking shows it beside the metric that it ranks by.</param>
internal sealed record Metric(
    string Key,
    string ShortName,
    string Title,
    string Unit,
    bool HigherIsBetter,
    bool IsHeadline = false
)
{
    public string Heading => Unit.Length == 0 ? Title : $"{Title} ({Unit})";
}

internal static partial class MetricCatalog
{
    public const string MeanPercentageError = "mpe_percent";

    private static readonly Metric[] Fixed =
    [
        new("mtf50_per_mm", "mtf50", "MTF50", "1/mm", true, IsHeadline: true),
        new("mtf10_per_mm", "mtf10", "MTF10", "1/mm", true),
        new(MtfStep.WireMtf50, "wire_mtf50", "MTF50 across the slanted wire", "1/mm", true),
        new(EqualNoise.Iterations, EqualNoise.Iterations, "Iterations to equal noise", "", false),
        new("profile_mtf50_per_mm", "profile_mtf50", "MTF50 of one row", "1/mm", true),
        new("r2", "r2", "R² of the wire fit", "", true),
        new(MeanPercentageError, "mpe", "MPE", "%", false, IsHeadline: true),
        new("noise_hu", "noise", "Noise", "HU", false, IsHeadline: true),
        new("noise_per_mm", "noise_per_mm", "Noise", "1/mm", false),
        new("nps_mean_frequency_per_mm", "nps_mean_frequency", "Mean frequency of the NPS", "1/mm", true),
        new("rmse_hu", "rmse", "RMS error", "HU", false, IsHeadline: true),
        new("rmse_per_mm", "rmse_per_mm", "RMS error", "1/mm", false),
    ];

    public static Metric Describe(string key) =>
        Find(key) ?? throw new ArgumentException($"The metric '{key}' is not in the catalogue.", nameof(key));

    public static Metric? Find(string key) =>
        Array.Find(Fixed, metric => metric.Key == key)
        ?? AtEqualNoise(key)
        ?? CorrectionMetrics.Describe(key)
        ?? DoseMetrics.Describe(key)
        ?? TaskMetrics.Describe(key)
        ?? (
            OfOneWire().Match(key) is { Success: true, Groups: var groups }
                ? new(key, $"mtf{groups[1]}_{groups[2]}", $"MTF{groups[1]} along {groups[2]}", "1/mm", true)
                : null
        );

    private static Metric? AtEqualNoise(string key) =>
        key.StartsWith(EqualNoise.Prefix, StringComparison.Ordinal) && Find(key[EqualNoise.Prefix.Length..]) is { } plain
            ? new(key, EqualNoise.Prefix + plain.ShortName, $"{plain.Title} at equal noise", plain.Unit, plain.HigherIsBetter)
            : null;

    [GeneratedRegex(@"^mtf(\d+)_([xyz]\d*)_per_mm$")]
    private static partial Regex OfOneWire();
}
