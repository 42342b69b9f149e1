using CbctGrid.Steps;

namespace CbctGrid.Grid.Storage;

/// <summary>Where a step is found: a study, and pairs of stage and index that lead down from its root.</summary>
/// <param name="StudyId">The study.</param>
/// <param name="Path">Stage, index, stage, index and so on.</param>
/// <param name="Key">The step's.</param>
/// <param name="Owner">The study's, whose share of the cluster the step uses. Empty where tokens have no names.</param>
[GenerateSerializer, Immutable]
internal sealed record StepAddress(string StudyId, int[] Path, string Key, string Owner = "")
{
    /// <summary>Leads to a step's <see cref="Step.Divided"/>. Stages below this lead to the parts of a sum.</summary>
    private const int DividedStage = -1;

    /// <summary>The part of the cluster's threads that a <see cref="SumStep"/> here should keep busy.</summary>
    [Id(0)]
    public double Share { get; init; } = 1;

    public StepAddress Below(int stage, int index, string key) => new(StudyId, [.. Path, stage, index], key, Owner);

    public StepAddress Divided() => Below(DividedStage, 0, Key);

    public StepAddress Below(Summand summand, string key) =>
        Below(DividedStage - 1 - summand.From, summand.To, key) with
        {
            Share = Share * summand.Share,
        };

    /// <summary>Where a pair of the path leads that names no stage. Null for one that does.</summary>
    public static Step? Beside(Step step, int stage, int index) =>
        stage switch
        {
            >= 0 => null,
            DividedStage => step.Divided,
            _ => (step as SumStep)?.Part(DividedStage - 1 - stage, index),
        };
}
