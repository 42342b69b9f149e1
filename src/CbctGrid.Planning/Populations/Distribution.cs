using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace CbctGrid.Planning.Populations;

/// <summary>A 95% confidence interval.</summary>
internal readonly record struct Interval(double Low, double High)
{
    /// <summary>How often an interval may miss, and a test may find a difference where there is none.</summary>
    public const double Alpha = 0.05;

    /// <summary>Wilson's, for the share of successes, which holds for few trials and near 0 and 1. Null without a trial.</summary>
    public static Interval? OfShare(int successes, int trials)
    {
        if (trials == 0)
            return null;
        var z = Normal.InvCDF(0, 1, 1 - Alpha / 2);
        var middle = (successes + z * z / 2) / (trials + z * z);
        var half = z * Math.Sqrt((double)successes * (trials - successes) / trials + z * z / 4) / (trials + z * z);
        return new(successes == 0 ? 0 : middle - half, successes == trials ? 1 : middle + half);
    }
}

/// <summary>How one figure is spread over some patients. What needs two of them is null for one.</summary>
/// <param name="Count">Of the patients.</param>
/// <param name="Mean">Each patient counts the same, whatever its own error.</param>
/// <param name="Sd">The sample's standard deviation, with n - 1. It holds the patients' differences and their own errors.</param>
/// <param name="Min">The least.</param>
/// <param name="LowerQuartile">Quantiles are linear between the sorted values, as by default in NumPy and R.</param>
/// <param name="Median">Likewise.</param>
/// <param name="UpperQuartile">Likewise.</param>
/// <param name="Max">The greatest.</param>
internal sealed record Distribution(
    int Count,
    double Mean,
    double? Sd,
    double Min,
    double LowerQuartile,
    double Median,
    double UpperQuartile,
    double Max
)
{
    /// <summary>Of the mean.</summary>
    public double? Stderr => Sd / Math.Sqrt(Count);

    /// <summary>Of the mean, by Student's t.</summary>
    public Interval? Interval
    {
        get
        {
            if (Stderr is not { } stderr)
                return null;
            var half = stderr * StudentT.InvCDF(0, 1, Count - 1, 1 - Populations.Interval.Alpha / 2);
            return new(Mean - half, Mean + half);
        }
    }

    /// <summary>Null without a value.</summary>
    public static Distribution? Of(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Order()];
        if (sorted is [])
            return null;
        double Quantile(double fraction) => SortedArrayStatistics.QuantileCustom(sorted, fraction, QuantileDefinition.R7);
        var mean = sorted.Average();
        double? sd = sorted.Length > 1 ? Math.Sqrt(sorted.Sum(x => (x - mean) * (x - mean)) / (sorted.Length - 1)) : null;
        return new(sorted.Length, mean, sd, sorted[0], Quantile(0.25), Quantile(0.5), Quantile(0.75), sorted[^1]);
    }
}
