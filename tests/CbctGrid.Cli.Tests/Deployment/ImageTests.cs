using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace CbctGrid.Cli.Tests.Deployment;

/// <summary>The build stage of <c>deploy/Dockerfile</c>, without a container engine.</summary>
public sealed class ImageTests
{
    /// <summary>Docker's own Python library chooses the files.</summary>
    private const string CopyContext = """
        import os, shutil, sys
        from docker.utils.build import exclude_paths
        root, context = sys.argv[1:]
        patterns = open(f"{root}/deploy/Dockerfile.dockerignore").read().split()
        for path in exclude_paths(root, patterns, "deploy/Dockerfile"):
            if os.path.isfile(f"{root}/{path}"):
                os.makedirs(os.path.dirname(f"{context}/{path}"), exist_ok=True)
                shutil.copy(f"{root}/{path}", f"{context}/{path}")
        """;

    /// <summary>A wildcard that finds no file is no error, so the build alone would not show what is missing.</summary>
    [SlowFact]
    public void The_files_of_the_Docker_context_build_a_tool_with_all_that_the_checkout_s_embeds()
    {
        using var scratch = new Scratch();
        Outside.Python(CopyContext, Repository.PathOf(""), scratch["source"]);
        Assert.False(Directory.Exists(scratch["source/tests"]));
        var publish = File.ReadLines(Repository.PathOf("deploy/Dockerfile"))
            .Single(line => line.StartsWith("RUN dotnet publish", StringComparison.Ordinal))
            .Split(' ')[1..]
            .Select(word => word == "/app" ? scratch["app"] : word);
        Outside.Run("env", [$"--chdir={scratch["source"]}", .. publish, "-p:RunAnalyzers=false", "-nodeReuse:false"]);

        var built = Directory.GetFiles(scratch["app"], "CbctGrid.*.dll").Select(Path.GetFileName).ToArray();
        string[] ResourcesIn(string folder) => [.. built.SelectMany(file => Resources(Path.Combine(folder, file!))).Order()];
        Assert.Contains("recipes/scatter", ResourcesIn(scratch["app"]));
        Assert.Equal(ResourcesIn(AppContext.BaseDirectory), ResourcesIn(scratch["app"]));
        Outside.Run(scratch["app/CbctGrid.Cli"], "check", "quickstart");
    }

    private static string[] Resources(string assembly)
    {
        using var file = new PEReader(File.OpenRead(assembly));
        var metadata = file.GetMetadataReader();
        return
        [
            .. metadata.ManifestResources.Select(resource => metadata.GetString(metadata.GetManifestResource(resource).Name)),
        ];
    }
}
