using CbctGrid.Grid;
using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Storage;
using CbctGrid.Results.Outputs;
using CbctGrid.Results.Views;

namespace CbctGrid.Web.Manifests;

/// <summary>Makes the manifests of a server's studies.</summary>
internal sealed class OutputKeeper(ArtifactStore store, IStudyViews views) : IOutputKeeper, IDisposable
{
    /// <summary>A report is drawn beside the compute threads and outside their memory, and a cohort ends many studies at once.</summary>
    private readonly SemaphoreSlim turns = new(2);

    public async Task<string> Keep(string studyId, StudyState state, CancellationToken cancellation)
    {
        await turns.WaitAsync(cancellation);
        try
        {
            var output = await Output(studyId, state, cancellation);
            return await OwnThread.Run(() => ManifestWriter.Write(output, store, cancellation));
        }
        finally
        {
            turns.Release();
        }
    }

    public void Dispose() => turns.Dispose();

    private Task<StudyOutput> Output(string studyId, StudyState state, CancellationToken cancellation) =>
        state.Build is null
            ? OwnThread.Run(() => FirstReleaseOutput.Of(studyId, state, store))
            : views.Output(studyId, state.ToEnding(), cancellation);
}
