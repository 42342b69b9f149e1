using System.Globalization;
using CbctGrid.Core.Geometry;

namespace CbctGrid.Core.Words;

/// <summary>Numbers as people read them.</summary>
internal static class Quantities
{
    public static string Bytes(double bytes) =>
        bytes switch
        {
            < 1e6 => $"{bytes / 1e3:0} kB",
            < 1e9 => $"{bytes / 1e6:0} MB",
            < 1e12 => $"{bytes / 1e9:0.#} GB",
            _ => $"{bytes / 1e12:0.#} TB",
        };

    public static string Duration(double seconds) =>
        seconds switch
        {
            < 100 => $"{Math.Ceiling(seconds):0} s",
            < 6000 => $"{seconds / 60:0} min",
            < 172_800 => $"{seconds / 3600:0.#} h",
            _ => $"{seconds / 86_400:0} days",
        };

    public static string Point(Point3 point) => $"({point.X + 0:0.#}, {point.Y + 0:0.#}, {point.Z + 0:0.#})";

    /// <summary>"a", "a and b", "a, b and c".</summary>
    public static string List(IReadOnlyList<string> words) =>
        words.Count < 2 ? string.Concat(words) : $"{string.Join(", ", words.SkipLast(1))} and {words[^1]}";

    public static string Threads(int count) => count == 1 ? "1 thread" : $"{count} threads";

    /// <summary>The error to two significant digits, and the value to the same place.</summary>
    public static string WithError(Estimate estimate)
    {
        var (value, error) = estimate;
        if (!(error > 1e-9 * Math.Abs(value)))
            return $"{value:G4}";
        var decimals = Math.Max(0, 1 - (int)Math.Floor(Math.Log10(error)));
        return decimals > 7 ? $"{value:0.000e0} ± {error:0.0e0}" : $"{Fixed(value, decimals)} ± {Fixed(error, decimals)}";
    }

    /// <summary>To some significant digits.</summary>
    public static double Rounded(double value, int digits) =>
        double.Parse(value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    /// <summary>Ascending indices as ranges: "3-7, 12".</summary>
    public static string Ranges(IReadOnlyList<int> indices) =>
        string.Join(
            ", ",
            indices
                .Index()
                .GroupBy(entry => entry.Item - entry.Index, entry => entry.Item)
                .Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()}-{run.Last()}")
        );

    private static string Fixed(double value, int decimals) => value.ToString($"F{decimals}", CultureInfo.InvariantCulture);
}
