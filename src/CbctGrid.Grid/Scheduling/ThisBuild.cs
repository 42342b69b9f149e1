using System.Reflection;

namespace CbctGrid.Grid.Scheduling;

/// <summary>Tells this build from others, which may plan a study differently or give other numbers.</summary>
internal static class ThisBuild
{
    /// <summary>
    /// For the tool, a hash of its source, so that it is the same wherever and for whichever platform that was compiled. A program that
    /// uses the libraries is no server, and makes do with the identity of this assembly.
    /// </summary>
    public static string Id { get; } = (SourceHash() ?? typeof(ThisBuild).Module.ModuleVersionId.ToString("N"))[..12];

    private static string? SourceHash() =>
        Assembly
            .GetEntryAssembly()
            ?.GetCustomAttributes<AssemblyMetadataAttribute>()
            .FirstOrDefault(attribute => attribute.Key == "CbctGrid.SourceHash")
            ?.Value;
}
