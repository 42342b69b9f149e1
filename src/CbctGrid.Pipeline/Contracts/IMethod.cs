using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Results;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Contracts;

/// <summary>
/// What every orbit family, engine, correction, reconstruction method and measure declares. The study file's reader, the schema,
/// the ranking, the CSV, the report and the workbench learn of a method through this alone.
/// </summary>
internal interface IMethod
{
    /// <summary>The word that chooses it in a study. It never changes once it is released.</summary>
    string Name { get; }

    /// <summary>One sentence, which editors show beside the name.</summary>
    string Description { get; }

    /// <summary>Other words that choose it.</summary>
    IReadOnlyList<string> Aliases => [];

    /// <summary>The keys that it adds to the sections of the study file.</summary>
    IEnumerable<ISpecAddition> Keys => [];

    /// <summary>What the metrics that its steps give mean.</summary>
    IEnumerable<Metric> Metrics => [];

    /// <summary>Its sections of the report.</summary>
    IEnumerable<Panel> Panels => [];

    /// <summary>Whether it follows scattered photons, for which a CT must be continued further than the beam reaches.</summary>
    bool FollowsScatter => false;

    /// <summary>Whether it takes each view's spectrum into account, and gives the attenuation at one energy.</summary>
    bool ModelsSpectrum => false;

    /// <summary>The metric that has a key; null if it is not one of this method's.</summary>
    Metric? Describe(string key) => Metrics.FirstOrDefault(metric => metric.Key == key);

    /// <summary>Objects to keys of this method in a study that does not use it.</summary>
    void CheckUnused(StudySpec study, YamlLocation root) { }
}
