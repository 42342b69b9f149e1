using CbctGrid.Core;

namespace CbctGrid.Quality;

/// <summary>A measured curve.</summary>
/// <param name="X">Ascending.</param>
/// <param name="Y">From all the data.</param>
/// <param name="Replicates">The same with each group of the data left out in turn, for standard errors; may be empty.</param>
internal sealed record Curve(double[] X, double[] Y, double[][] Replicates)
{
    /// <summary>A figure derived from the curve, with its jackknife standard error.</summary>
    public Estimate Derive(Func<double[], double> ofValues) => Estimate.Jackknife(ofValues(Y), [.. Replicates.Select(ofValues)]);

    /// <summary>Where values on this curve's abscissae first fall to a level; NaN if they never do.</summary>
    public double FirstFall(double[] values, double level)
    {
        var below = Array.FindIndex(values, value => value <= level);
        return below < 1
            ? double.NaN
            : double.Lerp(X[below - 1], X[below], (values[below - 1] - level) / (values[below - 1] - values[below]));
    }
}
