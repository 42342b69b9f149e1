using System.Text.Json.Serialization;
using CbctGrid.Core;
using CbctGrid.Quality;

namespace CbctGrid.Results;

/// <summary>What was measured on one orbit, by name. Results and the report are made from findings alone.</summary>
internal sealed record Findings
{
    /// <summary>The keys are those of <c>results.json</c>; <see cref="MetricCatalog"/> describes them.</summary>
    public OrderedDictionary<string, Estimate> Metrics { get; init; } = [];

    public OrderedDictionary<string, Curve> Curves { get; init; } = [];

    public OrderedDictionary<string, Picture> Pictures { get; init; } = [];

    public List<string> Warnings { get; init; } = [];

    /// <summary>Resolution and noise as the reconstruction went on.</summary>
    public List<IterationPoint> Iterations { get; init; } = [];

    /// <summary>Null unless there is a dose map.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DoseDetails? Dose { get; init; }

    /// <summary>With those of some more findings that it does not have under the same name.</summary>
    public Findings With(Findings more) =>
        this with
        {
            Metrics = new(Metrics.UnionBy(more.Metrics, metric => metric.Key)),
            Curves = new(Curves.UnionBy(more.Curves, curve => curve.Key)),
            Pictures = new(Pictures.UnionBy(more.Pictures, picture => picture.Key)),
            Warnings = [.. Warnings, .. more.Warnings],
            Dose = Dose ?? more.Dose,
        };

    public static Findings Merge(IReadOnlyList<Findings> parts) =>
        new()
        {
            Metrics = new(parts.SelectMany(part => part.Metrics)),
            Curves = new(parts.SelectMany(part => part.Curves)),
            Pictures = new(parts.SelectMany(part => part.Pictures)),
            Warnings = [.. parts.SelectMany(part => part.Warnings)],
            Iterations = [.. parts.SelectMany(part => part.Iterations)],
            Dose = parts.Select(part => part.Dose).FirstOrDefault(dose => dose is not null),
        };
}
