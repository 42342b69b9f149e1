namespace CbctGrid.Results.Outputs;

/// <summary>A study's output folder, on a disk or still in the store. Paths are relative to it, with forward slashes.</summary>
internal interface IOutput
{
    IReadOnlyDictionary<string, Action<Stream>> Writers { get; }

    /// <summary>The files among those that lie in the patient's frame.</summary>
    IReadOnlyDictionary<string, SeekableVolume> Volumes { get; }
}
