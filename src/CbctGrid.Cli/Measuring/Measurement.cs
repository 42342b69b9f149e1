using CbctGrid.Cli.Shell;
using CbctGrid.Core;
using CbctGrid.Quality;

namespace CbctGrid.Cli.Measuring;

/// <summary>The figures and curves that <c>measure</c> prints, in the shape that <c>results.json</c> gives an orbit's.</summary>
internal sealed class Measurement
{
    private readonly OrderedDictionary<string, Figure> metrics = [];
    private readonly OrderedDictionary<string, object> curves = [];

    /// <summary>A figure that is undefined for this input is left out.</summary>
    public Measurement With(string name, double? value, double? stderr = null)
    {
        if (value is { } known && double.IsFinite(known))
            metrics[name] = new(known, stderr);
        return this;
    }

    public Measurement With(string name, Estimate? estimate) => With(name, estimate?.Value, estimate?.Stderr);

    public Measurement With(string name, Curve curve)
    {
        curves[name] = new { curve.X, curve.Y };
        return this;
    }

    public void Print(bool asJson)
    {
        if (asJson)
        {
            Terminal.Json(new { Metrics = metrics, Curves = curves });
            return;
        }

        Terminal.Table(
            metrics.Select(
                IReadOnlyList<string> (metric) =>
                    [metric.Key, $"{metric.Value.Value:G5}", metric.Value.Stderr is { } stderr ? $"± {stderr:G2}" : ""]
            )
        );
    }

    private sealed record Figure(double Value, double? Stderr);
}
