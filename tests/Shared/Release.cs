using System.IO.Compression;

namespace CbctGrid.Testing;

/// <summary>The files that release 0.1.0 wrote. <c>tests/Releases/README.md</c> describes them.</summary>
internal static class Release
{
    public static string PathOf(string relativePath) => Repository.PathOf($"tests/Releases/0.1.0/{relativePath}");

    /// <summary>The names of the files in one of its folders, without their last extension.</summary>
    public static IEnumerable<string> NamesIn(string folder) =>
        Directory.GetFiles(PathOf(folder)).Select(file => Path.GetFileNameWithoutExtension(file)).Order(StringComparer.Ordinal);

    /// <summary>The text of a file that is kept compressed.</summary>
    public static string Unzipped(string relativePath)
    {
        using var reader = new StreamReader(new GZipStream(File.OpenRead(PathOf(relativePath)), CompressionMode.Decompress));
        return reader.ReadToEnd();
    }

    /// <summary>Copies what one of its folders holds, so that a test may change it.</summary>
    public static void Copy(string folder, string target)
    {
        foreach (var file in Directory.GetFiles(PathOf(folder), "*", SearchOption.AllDirectories))
        {
            var copy = Path.Combine(target, Path.GetRelativePath(PathOf(folder), file));
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy);
        }
    }

    /// <summary>Fails with all that the release had and this build lacks. Additions pass.</summary>
    public static void AssertKept(string what, IEnumerable<string> released, IEnumerable<string> current)
    {
        var expected = released.ToArray();
        Assert.NotEmpty(expected);
        var lost = expected.Except(current).ToArray();
        Assert.True(lost.Length == 0, $"Release 0.1.0 had these {what}, and this build does not:\n{string.Join('\n', lost)}");
    }
}
