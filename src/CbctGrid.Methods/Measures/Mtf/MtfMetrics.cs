using System.Text.RegularExpressions;
using CbctGrid.Results;

namespace CbctGrid.Methods.Measures;

internal static partial class MtfMetrics
{
    public const string MeanPercentageError = "mpe_percent";

    public static IReadOnlyList<Metric> Known { get; } =
    [
        Following(MtfStep.Mtf50, "mtf50", "MTF50") with
        {
            IsHeadline = true,
        },
        Following(MtfStep.Mtf10, "mtf10", "MTF10"),
        new(MtfStep.WireMtf50, "wire_mtf50", "MTF50 across the slanted wire", "1/mm", Better.Higher) { IsResolution = true },
        new(MtfStep.ProfileMtf50, "profile_mtf50", "MTF50 of one row", "1/mm", Better.Higher) { IsResolution = true },
        new(MtfStep.RSquared, "r2", "R² of the wire fit", "", Better.Higher) { Aliases = ["r_squared"] },
        new(MeanPercentageError, "mpe", "MPE", "%", Better.Lower) { IsHeadline = true, IsResolution = true },
    ];

    /// <summary>The metric of a key that <see cref="MtfStep.Along"/> has made; null for any other.</summary>
    public static Metric? OfOneGauge(string key)
    {
        if (GaugeKey().Match(key) is not { Success: true } match)
            return null;
        var level = match.Groups["level"].Value;
        var gauge = match.Groups["gauge"].Value;
        return Following(key, $"mtf{level}_{gauge}", $"MTF{level} along {gauge}") with
        {
            Axis = level == "50" && gauge.Length == 1 ? gauge : null,
        };
    }

    private static Metric Following(string key, string shortName, string title) =>
        new(key, shortName, title, "1/mm", Better.Higher) { IsResolution = true, FollowsIterations = true };

    [GeneratedRegex(@"^mtf(?<level>\d+)_(?<gauge>[xyz]\d*)_per_mm$")]
    private static partial Regex GaugeKey();
}
