namespace CbctGrid.Core;

/// <summary>A measured value and its standard error.</summary>
internal readonly record struct Estimate(double Value, double Stderr)
{
    /// <summary>From the value on all the data and the values with each of several equal groups left out in turn.</summary>
    public static Estimate Jackknife(double value, IReadOnlyList<double> leaveOneOut)
    {
        var mean = leaveOneOut.Average();
        return new(value, Math.Sqrt(leaveOneOut.Sum(x => (x - mean) * (x - mean)) * (leaveOneOut.Count - 1) / leaveOneOut.Count));
    }

    /// <summary>The mean of independent estimates.</summary>
    public static Estimate Mean(IReadOnlyList<Estimate> parts) =>
        new(parts.Average(part => part.Value), Math.Sqrt(parts.Sum(part => part.Stderr * part.Stderr)) / parts.Count);

    /// <summary>The sum of independent estimates.</summary>
    public static Estimate Sum(IEnumerable<Estimate> parts) =>
        parts.Aggregate(default(Estimate), (sum, part) => new(sum.Value + part.Value, double.Hypot(sum.Stderr, part.Stderr)));

    public Estimate Scaled(double factor) => new(factor * Value, Math.Abs(factor) * Stderr);
}
