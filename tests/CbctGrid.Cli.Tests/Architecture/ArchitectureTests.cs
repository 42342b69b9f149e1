using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Runtime.CompilerServices;

namespace CbctGrid.Cli.Tests.Architecture;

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

    /// <summary>The drawing of docs/architecture.md: all that each project may use, beside the numerics and Formats.</summary>
    [Theory]
    [InlineData("Formats")]
    [InlineData("Learning")]
    [InlineData("Steps")]
    [InlineData("Specs", "Steps")]
    [InlineData("Results", "Steps")]
    [InlineData("Grid", "Steps")]
    [InlineData("Web", "Steps", "Results", "Grid", SourceUses.Frozen)]
    [InlineData("Pipeline", "Steps", "Specs", "Results")]
    [InlineData("Methods", "Steps", "Specs", "Results", "Pipeline", "Learning")]
    [InlineData("Search", "Steps", "Specs", "Results", "Pipeline", "Methods")]
    [InlineData("Studies", "Steps", "Specs", "Results", "Pipeline", "Methods", "Search", "Grid")]
    [InlineData("Recipes", "Steps", "Specs", "Results", "Pipeline", "Methods", "Search", "Studies", "Learning")]
    public void A_layer_uses_only_those_below_it(string project, params string[] mayUse)
    {
        string[] ground = ["Core", "Projection", "Transport", "Reconstruction", "Quality", "Planning", "Gpu", "Formats"];
        Assert.Contains("Core", UsedBy(project));
        Assert.Empty(UsedBy(project).Except(ground).Except(mayUse));
    }

    [Fact]
    public void The_reader_of_the_first_release_uses_none_of_our_code() => Assert.Empty(UsedBy(SourceUses.Frozen));

    [Fact]
    public void The_step_model_knows_Core_alone() => Assert.Equal(["Core"], UsedBy("Steps"));

    [SlowFact]
    public void No_folders_of_a_project_use_each_other_in_a_circle()
    {
        var uses = SourceUses.Projects.SelectMany(project => SourceUses.Of(project).BetweenFolders).ToArray();
        Assert.Contains(uses, use => use is { From: "Pipeline/Planners", To: "Pipeline/Contracts" });
        Assert.Empty(FolderUse.OnCycles(uses));
    }

    [Fact]
    public void A_circle_of_folders_is_found()
    {
        FolderUse[] circle = [new("a", "b", ""), new("b", "c", ""), new("c", "a", "")];
        Assert.Equal(circle, FolderUse.OnCycles([.. circle, new("c", "d", ""), new("e", "a", "")]));
    }

    [SlowFact]
    public void Internals_are_open_only_to_the_projects_that_use_them()
    {
        var unneeded =
            from project in SourceUses.Projects
            from opened in Assembly.Load($"CbctGrid.{project}").GetCustomAttributes<InternalsVisibleToAttribute>()
            let user = opened.AssemblyName.Replace("CbctGrid.", "", StringComparison.Ordinal)
            where
                SourceUses.Projects.Contains(user)
                && !SourceUses.Of(user).OtherProjects.Contains(project)
                && !UsedBy(user).Contains(project)
            select $"{project} is open to {user}";
        Assert.Empty(unneeded);
    }

    /// <summary>The compiler lets a closed type pass through <c>var</c> into a generic, and then the runtime throws.</summary>
    [Fact]
    public void Every_internal_type_that_a_project_holds_is_open_to_it()
    {
        var closed =
            from user in SourceUses.Projects
            from project in UsedBy(user)
            let assembly = Assembly.Load($"CbctGrid.{project}")
            where
                !assembly.GetCustomAttributes<InternalsVisibleToAttribute>().Any(open => open.AssemblyName == $"CbctGrid.{user}")
            from type in ReferencesOf(user).Types.Select(name => assembly.GetType(name))
            where type is { IsPublic: false }
            select $"{user} holds {type}";
        Assert.True(!closed.Any(), string.Join('\n', closed));
    }

    [Fact]
    public void Planning_a_study_needs_no_Orleans_and_the_grid_does()
    {
        foreach (var project in new[] { "Steps", "Specs", "Results", "Pipeline", "Methods", "Search" })
            Assert.DoesNotContain("Orleans.Core.Abstractions", ReferencesOf(project).Assemblies);
        Assert.Contains("Orleans.Core.Abstractions", ReferencesOf("Grid").Assemblies);
        Assert.Contains("System.IO.File", ReferencesOf("Formats").Types);
    }

    private static string[] UsedBy(string project) =>
        [
            .. ReferencesOf(project)
                .Assemblies.Where(name => name.StartsWith("CbctGrid.", StringComparison.Ordinal))
                .Select(name => name["CbctGrid.".Length..]),
        ];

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
