using CbctGrid.Core;
using CbctGrid.Quality;

namespace CbctGrid.Pipeline.Volumes;

/// <summary>The figures and curves that <c>measure</c> prints, in the shape that <c>results.json</c> gives an orbit's.</summary>
internal sealed class Figures
{
    public OrderedDictionary<string, (double Value, double? Stderr)> Metrics { get; } = [];

    public OrderedDictionary<string, Curve> Curves { get; } = [];

    /// <summary>A figure that is undefined for this input is left out.</summary>
    public Figures With(string name, double? value, double? stderr = null)
    {
        if (value is { } known && double.IsFinite(known))
            Metrics[name] = (known, stderr);
        return this;
    }

    public Figures With(string name, Estimate? estimate) => With(name, estimate?.Value, estimate?.Stderr);

    public Figures With(string name, Curve curve)
    {
        Curves[name] = curve;
        return this;
    }
}
