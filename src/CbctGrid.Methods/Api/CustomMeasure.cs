namespace CbctGrid.Api;

/// <summary>A figure of your own that a study can rank by.</summary>
/// <param name="Key">Its name in <c>rank.by</c> and in the results: lower-case letters, digits and _.</param>
/// <param name="Title">Its heading in the report.</param>
/// <param name="Unit">Empty for a pure number.</param>
/// <param name="HigherIsBetter">Which way it ranks.</param>
public sealed record CustomMetric(string Key, string Title, string Unit, bool HigherIsBetter);

/// <summary>A measure of your own, taken on each orbit's reconstructed volume.</summary>
/// <param name="name">Its word in the study's list <c>measure</c>: lower-case letters, digits and -.</param>
/// <param name="metrics">What it gives, the main one first.</param>
public abstract class CustomMeasure(string name, params IReadOnlyList<CustomMetric> metrics)
{
    /// <summary>Its word in the study's list <c>measure</c>.</summary>
    public string Name => name;

    /// <summary>What it gives.</summary>
    public IReadOnlyList<CustomMetric> Metrics => metrics;

    /// <summary>
    /// Gives one figure for each of <see cref="Metrics"/>, in their order. It is called for several volumes at once, and anew
    /// in every run. An exception fails that orbit alone.
    /// </summary>
    public abstract IReadOnlyList<Figure> Measure(OrbitImage image);
}
