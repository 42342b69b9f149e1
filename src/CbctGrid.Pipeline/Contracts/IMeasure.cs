using CbctGrid.Core.Phantoms;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Contracts;

/// <summary>Something to measure: a word of the list <c>measure</c>, and perhaps a subcommand of <c>cbctgrid measure</c>.</summary>
internal interface IMeasure : IMethod
{
    /// <summary>False if none of its metrics is in HU, so that a measured scan need not name its beam.</summary>
    bool NeedsBeam => true;

    /// <summary>Whether it tells of dose, which measured projections cannot give.</summary>
    bool IsDose => false;

    /// <summary>The same measure on a volume from anywhere; null if it needs a study.</summary>
    VolumeCommand? Command => null;

    /// <summary>Where it measures the shape of an edge, which the operator must then blur exactly; null if it does not.</summary>
    Shape? EdgeRegion(StudySpec study) => null;

    /// <summary>Refuses what cannot work, from the study as it was written and before any file is read.</summary>
    void Check(WrittenStudy study, YamlLocation place) { }

    /// <summary>Checks that it can be measured, and chooses where, once for all orbits.</summary>
    /// <param name="study">With its defaults filled in.</param>
    /// <param name="place">Of its word in the list.</param>
    MeasurePlan Prepare(StudyContext study, YamlLocation place);
}

/// <summary>A measure that has more to say once the orbits stand side by side.</summary>
internal interface IComparingMeasure : IMeasure
{
    /// <summary>The keys of the metrics that <see cref="CompareWithReference"/> adds.</summary>
    IEnumerable<string> ReferenceMetrics { get; }

    /// <summary>Adds to an orbit's findings how it differs from the reference, which it may be itself.</summary>
    void CompareWithReference(OrbitResult orbit, OrbitResult reference);

    /// <summary>What the ranking depends on that a user might take for granted; null if it does not go by this measure.</summary>
    Doubts? DoubtsAbout(Comparison ranked);
}

/// <summary>A measure that can add several orbits up. A study has at most one.</summary>
internal interface ITotallingMeasure : IMeasure
{
    /// <summary>The sum of some listed orbits, as one more that is never ranked; null if the study asks for none.</summary>
    OrbitPlan? PlanTotal(StudySpec study, IReadOnlyList<OrbitPlan> orbits, YamlLocation root);
}

/// <param name="Sentences">For the verdict.</param>
/// <param name="CouldChangeWinner">If so, the verdict says that it is not decided.</param>
internal sealed record Doubts(IReadOnlyList<string> Sentences, bool CouldChangeWinner);
