using System.Globalization;

namespace CbctGrid.Studies.Tests.Pins;

/// <summary>Four numbers that stand for a series of any length.</summary>
/// <param name="Count">How many finite values it has.</param>
/// <param name="Mean">Their mean.</param>
/// <param name="Rms">Their root mean square.</param>
/// <param name="Signed">
/// Their sum with fixed random signs, over the root of their count. It moves by about the RMS of any change to the values, even
/// of one that only mirrors or shifts an image.
/// </param>
internal readonly record struct Moments(double Count, double Mean, double Rms, double Signed)
{
    public static Moments Of(IEnumerable<double> series)
    {
        var values = series.Where(double.IsFinite).ToArray();
        if (values.Length == 0)
            return default;
        return new(
            values.Length,
            values.Average(),
            Math.Sqrt(values.Average(value => value * value)),
            values.Select((value, index) => SignAt(index) * value).Sum() / Math.Sqrt(values.Length)
        );
    }

    /// <summary>Applies a function to each of the four in turn. It is given the way to read that one from any moments.</summary>
    public static Moments Each(Func<Func<Moments, double>, double> of) =>
        new(of(each => each.Count), of(each => each.Mean), of(each => each.Rms), of(each => each.Signed));

    public Moments Rounded(int digits)
    {
        var exact = this;
        var invariant = CultureInfo.InvariantCulture;
        return Each(part => double.Parse(part(exact).ToString($"G{digits}", invariant), invariant));
    }

    /// <summary>A multiplicative hash, so that the signs depend on nothing in the product.</summary>
    private static int SignAt(int index)
    {
        var bits = (ulong)index * 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 32)) * 0x9E3779B97F4A7C15;
        return bits >> 63 == 0 ? 1 : -1;
    }
}
