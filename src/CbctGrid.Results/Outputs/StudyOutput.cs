namespace CbctGrid.Results.Outputs;

/// <summary>A study's output folder, made from the store on demand. A local run and a download both come from here.</summary>
internal sealed record StudyOutput(
    StudySummary Summary,
    IReadOnlyDictionary<string, Action<Stream>> Writers,
    IReadOnlyDictionary<string, SeekableVolume> Volumes
) : IOutput;
