using CbctGrid.Core;
using CbctGrid.Pipeline.Comparisons;
using MathNet.Numerics.Statistics;

namespace CbctGrid.Search.Tasks;

/// <summary>How well a study's predicted detectabilities match its measured ones.</summary>
/// <param name="Orbits">That have both.</param>
/// <param name="RankCorrelation">Spearman's.</param>
/// <param name="MedianErrorPercent">Of the prediction, without its sign, against the measurement.</param>
/// <param name="MedianStderrPercent">Of the measurement, which is part of that error.</param>
internal sealed record Agreement(int Orbits, double RankCorrelation, double MedianErrorPercent, double MedianStderrPercent)
{
    private const int MinOrbits = 5;

    /// <summary>Null with too few orbits to tell.</summary>
    public static Agreement? Of(Comparison results)
    {
        var pairs = Pairs(results).ToArray();
        return pairs.Length < MinOrbits
            ? null
            : new(
                pairs.Length,
                Correlation.Spearman(pairs.Select(pair => pair.Predicted), pairs.Select(pair => pair.Measured.Value)),
                pairs.Select(pair => 100 * Math.Abs(pair.Predicted / pair.Measured.Value - 1)).Median(),
                pairs.Select(pair => 100 * pair.Measured.Stderr / pair.Measured.Value).Median()
            );
    }

    /// <summary>The predicted and the measured d' of each orbit that has both.</summary>
    public static IEnumerable<(string Orbit, double Predicted, Estimate Measured)> Pairs(Comparison results)
    {
        foreach (var orbit in results.Orbits)
        {
            if (orbit.Find(TaskMetrics.Predicted) is { } predicted && orbit.Find(TaskMetrics.Measured) is { } measured)
                yield return (orbit.Name, predicted.Value, measured);
        }
    }

    public string Sentence() =>
        $"Over {Orbits} orbits, prediction and measurement have a rank correlation of {RankCorrelation:0.00}. "
        + $"The median error is {MedianErrorPercent:0.#}%, and the measurement's own is {MedianStderrPercent:0.#}%.";
}
