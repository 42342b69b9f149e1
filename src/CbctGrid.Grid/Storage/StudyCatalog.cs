using System.Collections.Concurrent;
using CbctGrid.Core;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Storage;

/// <summary>The stored studies, and a silo's way from a <see cref="StepAddress"/> to its step.</summary>
internal sealed class StudyCatalog(ArtifactStore store, IStudyPlanner planner)
{
    private const int MaxPlans = 32;
    private const int MaxStages = 4096;

    private readonly ConcurrentDictionary<string, Task<IPlannedStudy>> plans = new();
    private readonly ConcurrentDictionary<(string Key, bool IsDivided, int Stage), IReadOnlyList<Step>> stages = new();

    public static string NameOf(string studyId) => $"{ArtifactStore.Studies}/{studyId}";

    public static string NameOf(InputVolume input) => $"{ArtifactStore.Inputs}/{input.Sha256}";

    public IAsyncEnumerable<string> Ids() => store.Blobs.List(ArtifactStore.Studies).Select(blob => Path.GetFileName(blob.Name));

    public async Task<string> Add(IPlannedStudy plan)
    {
        var id = plan.Bundle.Id();
        await store.WriteAsync(NameOf(id), stream => stream.WriteAsync(plan.Bundle.ToBytes()).AsTask());
        plans[id] = Task.FromResult(plan);
        return id;
    }

    public async Task<IPlannedStudy> Plan(string studyId)
    {
        if (plans.Count > MaxPlans)
            plans.Clear();
        try
        {
            return await plans.GetOrAdd(studyId, id => Task.Run(() => Load(id)));
        }
        catch
        {
            plans.TryRemove(studyId, out _);
            throw;
        }
    }

    /// <summary>
    /// Walks from the study's root. A stage that depends on results reads them, so this stays off a grain's turn.
    /// </summary>
    public Task<Step> Find(StepAddress address) =>
        Task.Run(async () =>
        {
            if (stages.Count > MaxStages)
                stages.Clear();
            var step = (await Plan(address.StudyId)).Root;
            foreach (var turn in address.Path.Chunk(2))
                step = StepAddress.Beside(step, turn[0], turn[1])
                    ?? stages.GetOrAdd(
                        (step.Key, step is DividedStep, turn[0]),
                        (_, parent) => Culture.Invariantly(() => parent.Needs(turn[0], store)) ?? [],
                        step
                    )[turn[1]];
            if (step.Key != address.Key)
                throw new InputException(
                    "The silos of this cluster plan the study differently. Run the same build of CbctGrid on all of them."
                );
            return step;
        });

    /// <summary>A study as it is stored, which needs no plan.</summary>
    public async Task<byte[]> BundleBytes(string studyId)
    {
        using var stream = await store.TryOpen(NameOf(studyId))
            ?? throw new InputException(
                $"Study {studyId} is missing from the store, or was damaged. Submit it again; finished steps are kept."
            );
        var bytes = new byte[stream.Length];
        await stream.ReadExactlyAsync(bytes);
        return bytes;
    }

    private async Task<IPlannedStudy> Load(string studyId)
    {
        var bytes = await BundleBytes(studyId);
        return Culture.Invariantly(() => planner.Plan(StudyBundle.FromBytes(bytes)));
    }
}
