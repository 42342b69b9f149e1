using System.Collections.Concurrent;
using CbctGrid.Grid;
using CbctGrid.Results.Outputs;
using CbctGrid.Results.Views;

namespace CbctGrid.Web.Server;

/// <summary>
/// The outputs of the studies that are being downloaded, so that each file's request does not rank the study anew.
/// </summary>
internal sealed class OutputCache(StudyService studies, IStudyViews views)
{
    private const int MaxStudies = 8;

    private readonly ConcurrentDictionary<string, (double WallSeconds, StudyOutput Output)> outputs = new();

    public async Task<StudyOutput> Of(string id, CancellationToken cancellation)
    {
        // Each run adds to a study's wall time, so that tells whether it has run again since.
        var wallSeconds = (await studies.EndedState(id, cancellation)).WallSeconds;
        if (outputs.TryGetValue(id, out var known) && known.WallSeconds == wallSeconds)
            return known.Output;
        if (outputs.Count >= MaxStudies)
            outputs.Clear();
        return (outputs[id] = (wallSeconds, await views.Output(id, cancellation))).Output;
    }
}
