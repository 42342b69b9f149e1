namespace CbctGrid.Studies;

/// <summary>The studies of docs/examples, which are embedded in the tool.</summary>
internal static class Examples
{
    private const string Prefix = "examples/";

    public static IReadOnlyList<string> Names { get; } =
    [
        .. typeof(Examples)
            .Assembly.GetManifestResourceNames()
            .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
            .Select(name => name[Prefix.Length..])
            .Order(StringComparer.Ordinal),
    ];

    public static string? Find(string name)
    {
        using var stream = typeof(Examples).Assembly.GetManifestResourceStream(Prefix + name.ToLowerInvariant());
        return stream is null ? null : new StreamReader(stream).ReadToEnd();
    }
}
