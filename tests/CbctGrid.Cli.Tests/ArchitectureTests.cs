using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace CbctGrid.Cli.Tests;

public class ArchitectureTests
{
    [Theory]
    [InlineData("Core")]
    [InlineData("Projection", "Core")]
    [InlineData("Transport", "Core", "Projection")]
    [InlineData("Reconstruction", "Core", "Projection")]
    [InlineData("Quality", "Core")]
    [InlineData("Planning", "Core", "Projection", "Quality")]
    [InlineData("Gpu", "Core", "Projection", "Reconstruction", "Transport")]
    public void The_numerics_know_nothing_of_Orleans_files_YAML_or_the_thread_pool(string project, params string[] mayUse)
    {
        var (assemblies, types) = ReferencesOf(project);
        Assert.Empty(
            assemblies
                .Where(name => name.StartsWith("CbctGrid.", StringComparison.Ordinal))
                .Except(mayUse.Select(name => $"CbctGrid.{name}"))
        );
        Assert.DoesNotContain(assemblies, name => name.StartsWith("Orleans", StringComparison.Ordinal) || name == "YamlDotNet");
        Assert.Empty(
            types.Intersect([
                "System.IO.File",
                "System.IO.FileStream",
                "System.IO.Directory",
                "System.Threading.Tasks.Parallel",
                "System.Linq.ParallelEnumerable",
            ])
        );
    }

    [Fact]
    public void Studies_know_nothing_of_Orleans_and_the_grid_does()
    {
        Assert.DoesNotContain("Orleans.Core.Abstractions", ReferencesOf("Studies").Assemblies);
        Assert.Contains("Orleans.Core.Abstractions", ReferencesOf("Grid").Assemblies);
        Assert.Contains("System.IO.File", ReferencesOf("Formats").Types);
    }

    private static (string[] Assemblies, string[] Types) ReferencesOf(string project)
    {
        using var file = new PEReader(File.OpenRead(Path.Combine(AppContext.BaseDirectory, $"CbctGrid.{project}.dll")));
        var metadata = file.GetMetadataReader();
        return (
            [.. metadata.AssemblyReferences.Select(handle => metadata.GetString(metadata.GetAssemblyReference(handle).Name))],
            [
                .. metadata
                    .TypeReferences.Select(metadata.GetTypeReference)
                    .Select(type => $"{metadata.GetString(type.Namespace)}.{metadata.GetString(type.Name)}"),
            ]
        );
    }
}
