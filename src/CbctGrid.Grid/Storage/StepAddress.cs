namespace CbctGrid.Grid.Storage;

/// <summary>Where a step is found: a study, and pairs of stage and index that lead down from its root.</summary>
[GenerateSerializer, Immutable]
internal sealed record StepAddress(string StudyId, int[] Path, string Key)
{
    public StepAddress Below(int stage, int index, string key) => new(StudyId, [.. Path, stage, index], key);
}
