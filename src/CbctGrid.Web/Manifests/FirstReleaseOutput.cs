extern alias FirstRelease;

using System.Text.Json;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Grid.Storage;
using CbctGrid.Results.Outputs;
using CbctGrid.Steps;
using FirstRelease::CbctGrid.FirstRelease;

namespace CbctGrid.Web.Manifests;

/// <summary>The output of a study that release 0.1.0 finished, which kept no manifest. That release's own code finds it.</summary>
internal static class FirstReleaseOutput
{
    /// <summary>It blocks.</summary>
    public static StudyOutput Of(string studyId, StudyState state, ArtifactStore store)
    {
        var study = Read(studyId, state, store);
        return new(
            FromJson<StudySummary>(study.SummaryJson),
            study.Writers,
            study.Arrays.ToDictionary(file => file.Key, file => ArrayOf(file.Value)),
            study.VolumeGridsJson.ToDictionary(file => file.Key, file => FromJson<VoxelGrid>(file.Value))
        );
    }

    private static ReleasedStudy Read(string studyId, StudyState state, ArtifactStore store)
    {
        Stream Open(string name) => store.Open(name).GetAwaiter().GetResult();
        var failures = state.Failures.Select(each => new ReleasedFailure(
            each.Key,
            each.Value.Kind == FailureKind.BadInput,
            each.Value.Message
        ));
        try
        {
            return ReleasedStudy.Read(
                new ReadableFile(() => studyId, () => Open(StudyCatalog.NameOf(studyId))).ReadAll(),
                [.. failures],
                JsonSerializer.Serialize(state.ToRunRecord(), StoredJson.Options),
                key => store.Exists($"{ArtifactStore.Steps}/{key}").GetAwaiter().GetResult(),
                key => Open($"{ArtifactStore.Steps}/{key}")
            );
        }
        catch (InvalidDataException e)
        {
            throw new InputException(e.Message, e);
        }
    }

    private static ArrayFile ArrayOf(ReleasedArray array) =>
        new(array.Header, [.. array.Runs.Select(run => new StepRun(run.StepKey, run.Offset, run.Bytes))]);

    private static T FromJson<T>(string json) => JsonSerializer.Deserialize<T>(json, StoredJson.Options)!;
}
