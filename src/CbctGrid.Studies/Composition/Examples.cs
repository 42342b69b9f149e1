using System.Reflection;

namespace CbctGrid.Studies.Composition;

/// <summary>The studies of docs/examples, which are embedded in the tool.</summary>
internal static class Examples
{
    private static readonly EmbeddedFolder Folder = new(typeof(Examples).Assembly, "examples/");

    public static IReadOnlyList<string> Names => Folder.Names;

    public static string? Find(string name) => Folder.Find(name);
}

/// <summary>Text files that are embedded under a prefix.</summary>
internal sealed class EmbeddedFolder(Assembly assembly, string prefix)
{
    public IReadOnlyList<string> Names { get; } =
    [
        .. assembly
            .GetManifestResourceNames()
            .Where(name => name.StartsWith(prefix, StringComparison.Ordinal))
            .Select(name => name[prefix.Length..])
            .Order(StringComparer.Ordinal),
    ];

    public string? Find(string name)
    {
        using var stream = assembly.GetManifestResourceStream(prefix + name.ToLowerInvariant());
        return stream is null ? null : new StreamReader(stream).ReadToEnd();
    }
}
