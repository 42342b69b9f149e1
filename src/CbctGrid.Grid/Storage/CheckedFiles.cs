using System.Collections.Concurrent;

namespace CbctGrid.Grid.Storage;

/// <summary>
/// The large files whose checksums were found right a short while ago. Many steps each read a small piece of one measured scan, and
/// hashing all of it for each would take a time that grows with the square of its size. A file that has been written to since is
/// hashed again.
/// </summary>
internal sealed class CheckedFiles
{
    public const long LargeBytes = 32 << 20;

    private const long TrustedMilliseconds = 10 * 60 * 1000;

    private readonly ConcurrentDictionary<(string Path, long Bytes, DateTime Written), long> checkedAt = [];

    public bool IsIntact(Stream stream, Func<Stream, bool> check)
    {
        if (stream is not FileStream { Length: >= LargeBytes } file)
            return check(stream);
        var now = Environment.TickCount64;
        foreach (var old in checkedAt.Where(entry => now - entry.Value > TrustedMilliseconds))
            checkedAt.TryRemove(old);
        var version = (file.Name, file.Length, File.GetLastWriteTimeUtc(file.SafeFileHandle));
        if (checkedAt.ContainsKey(version))
            return true;
        if (!check(file))
            return false;
        checkedAt[version] = now;
        return true;
    }
}
