namespace CbctGrid.Grid.Storage;

/// <summary>Where a step is found: a study, and pairs of stage and index that lead down from its root.</summary>
/// <param name="StudyId">The study.</param>
/// <param name="Path">Stage, index, stage, index and so on.</param>
/// <param name="Key">The step's.</param>
/// <param name="Owner">The study's, whose share of the cluster the step uses. Empty where tokens have no names.</param>
[GenerateSerializer, Immutable]
internal sealed record StepAddress(string StudyId, int[] Path, string Key, string Owner = "")
{
    public StepAddress Below(int stage, int index, string key) => new(StudyId, [.. Path, stage, index], key, Owner);
}
