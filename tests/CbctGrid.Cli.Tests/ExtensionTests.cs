using System.Reflection;
using CbctGrid.Api;
using CbctGrid.Learning.Runtime;

namespace CbctGrid.Cli.Tests;

/// <summary>The example of <c>docs/examples/extension</c>, built as a user builds it: outside the repository, from the packages.</summary>
public sealed class ExtensionTests : IDisposable
{
    /// <summary>No cache has this version, so the packages that are tested are the ones just made.</summary>
    private const string Version = "0.0.0-test";

    /// <summary>Gives the program a culture with decimal commas, on every thread.</summary>
    private const string Commas = """
        using System.Globalization;

        internal static class Commas
        {
            [System.Runtime.CompilerServices.ModuleInitializer]
            internal static void Set()
            {
                var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
                culture.NumberFormat.NumberDecimalSeparator = Environment.GetCommandLineArgs()[1].EndsWith("commas") ? "," : ".";
                CultureInfo.DefaultThreadCurrentCulture = culture;
            }
        }
        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [SlowFact]
    public void A_program_on_the_packages_searches_its_own_family_and_ranks_by_its_own_metric_in_any_culture()
    {
        var program = Build();
        var dotnet = Outside.Program("dotnet");
        Outside.Run(dotnet, program, scratch["points"]);

        var result = StudyResult.Open(scratch["points"]);
        Assert.Equal("streak_percent", result.RankedBy);
        Assert.Equal(["flat", "by-hand", "zigzag-1", "zigzag-2"], result.Orbits.Select(orbit => orbit.Name));
        Assert.Equal(1, result.Orbits.MinBy(orbit => orbit.Metrics["streak_percent"].Value)!.Rank);
        Assert.InRange(result["flat"].Metrics["streak_percent"].Value, 0.1, 50);

        // In the rods' plane the most rays cross both, so the search must leave it, as far as it may.
        var sources = result["zigzag-1"].ReadProjections().Scan.ToVectors().Chunk(12);
        Assert.InRange(sources.Max(view => 180 * double.Atan2Pi(Math.Abs(view[2]), double.Hypot(view[0], view[1]))), 10, 25.001);

        Assert.Matches(@"\d,\d\d ±", Outside.Run(dotnet, program, scratch["commas"]));
        Assert.Equal(Tool.Fingerprint(scratch["points"]), Tool.Fingerprint(scratch["commas"]));

        // Networks run in a child process, which a package must be able to start too.
        if (!Libtorch.IsInstalled)
            Outside.Missing("libtorch is not installed; 'cbctgrid libtorch' fetches it");
        var learned = scratch.Write(
            "learned.yaml",
            $$"""
            scanner: {preset: zeego, detector: {pixels: [48, 12], pixel_mm: 12}, beam: {kvp: 120} }
            phantom: {preset: torso}
            orbits: [{name: flat, type: zigzag, views: 4}]
            correct: [{type: beam-hardening, method: network, model: '{{Release.PathOf("learning/beam-hardening.safetensors")}}'}]
            reconstruct: {iterations: 2, voxels: [16, 16, 4], voxel_mm: 16}
            measure: [streaks]
            """
        );
        Outside.Run(dotnet, program, scratch["learned"], learned);
        Assert.Equal(1, StudyResult.Open(scratch["learned"])["flat"].Rank);
    }

    private string Build()
    {
        var dotnet = Outside.Program("dotnet");
        var configuration = typeof(ExtensionTests).Assembly.GetCustomAttribute<AssemblyConfigurationAttribute>()!.Configuration;
        Outside.Run(
            dotnet,
            "pack",
            Repository.PathOf("CbctGrid.sln"),
            "--no-build",
            "--disable-build-servers",
            "-c",
            configuration,
            "-o",
            scratch["feed"],
            $"-p:PackageVersion={Version}"
        );

        Directory.CreateDirectory(scratch["project"]);
        foreach (var file in Directory.GetFiles(Repository.PathOf("docs/examples/extension")))
            File.Copy(file, Path.Combine(scratch["project"], Path.GetFileName(file)));
        scratch.Write("project/Commas.cs", Commas);

        // Our packages are unpacked here, not into the user's cache, which only lends the dependencies.
        var cache = Outside.Run(dotnet, "nuget", "locals", "global-packages", "--list").Split(": ", 2)[1].Trim();
        Outside.Run(
            dotnet,
            "build",
            scratch["project"],
            "--disable-build-servers",
            "-o",
            scratch["built"],
            $"-p:CbctGridPackages={scratch["feed"]}",
            $"-p:CbctGridVersion={Version}",
            $"-p:RestorePackagesPath={scratch["cache"]}",
            $"-p:RestoreAdditionalProjectFallbackFolders={cache}",
            "-p:NuGetAudit=false",
            "-p:InvariantGlobalization=true",
            "-p:PredefinedCulturesOnly=false"
        );
        return scratch["built/Extension.dll"];
    }
}
