namespace CbctGrid.Results.Outputs;

/// <summary>One file of an output folder.</summary>
/// <param name="Tag">Gives a text that changes whenever its bytes do.</param>
/// <param name="Open">Gives a stream that can seek.</param>
internal sealed record ReadableFile(Func<string> Tag, Func<Stream> Open)
{
    public byte[] ReadAll()
    {
        using var stream = Open();
        var bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }
}

/// <summary>A study's output folder, on a disk or in a server's store. Paths are relative to it, with forward slashes.</summary>
internal interface IOutput
{
    IReadOnlyDictionary<string, ReadableFile> Files { get; }

    /// <summary>The files among those that lie in the patient's frame.</summary>
    IReadOnlyDictionary<string, SeekableVolume> Volumes { get; }
}
