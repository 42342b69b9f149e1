using System.Collections.Concurrent;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace CbctGrid.Cli.Tests.Architecture;

/// <summary>What the source of one project uses, as the compiler resolves its names.</summary>
internal sealed record SourceUses(FolderUse[] BetweenFolders, HashSet<string> OtherProjects)
{
    private const string Prefix = "CbctGrid.";

    /// <summary>The code of a release, which cannot be changed, and whose types have the names of ours.</summary>
    public const string Frozen = "FirstRelease";

    private static readonly ConcurrentDictionary<string, SourceUses> Known = [];

    private static readonly PortableExecutableReference[] Assemblies =
    [
        .. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
            .Split(Path.PathSeparator)
            .Where(path => Path.GetFileNameWithoutExtension(path) != Prefix + Frozen)
            .Select(path => MetadataReference.CreateFromFile(path)),
    ];

    public static string[] Projects { get; } =
    [
        .. Directory
            .GetDirectories(Repository.PathOf("src"), Prefix + "*")
            .Select(folder => Path.GetFileName(folder)[Prefix.Length..])
            .Where(project => project != Frozen),
    ];

    public static SourceUses Of(string project) => Known.GetOrAdd(project, Read);

    private static SourceUses Read(string project)
    {
        var compilation = Compile(project);
        var folders = new Dictionary<(string, string), FolderUse>();
        var others = new HashSet<string>();
        foreach (var tree in compilation.SyntaxTrees)
        {
            var model = compilation.GetSemanticModel(tree);
            foreach (
                var node in tree.GetRoot()
                    .DescendantNodes()
                    .Where(node => node is SimpleNameSyntax or ImplicitObjectCreationExpressionSyntax)
            )
            {
                if (
                    model.GetSymbolInfo(node).Symbol is not { ContainingAssembly.Name: var assembly } symbol
                    || symbol is INamespaceSymbol
                )
                    continue;
                if (assembly != compilation.AssemblyName)
                    others.Add(assembly.Replace(Prefix, "", StringComparison.Ordinal));
                else if (symbol.OriginalDefinition.Locations is [{ SourceTree: { } declaring }, ..])
                {
                    var (from, to) = WhereTheyPart(tree.FilePath, declaring.FilePath);
                    if (from != to)
                        folders.TryAdd((from, to), new(from, to, $"{Path.GetFileName(tree.FilePath)} uses {symbol.Name}"));
                }
            }
        }

        return new([.. folders.Values], others);
    }

    private static CSharpCompilation Compile(string project)
    {
        var folder = Repository.PathOf($"src/{Prefix}{project}");
        var files = Directory
            .GetFiles(folder, "*.cs", SearchOption.AllDirectories)
            .Select(file =>
                CSharpSyntaxTree.ParseText(
                    File.ReadAllText(file),
                    path: Path.Combine(project, Path.GetRelativePath(folder, file))
                )
            );

        // The build has written the implicit usings.
        var usings = Directory.GetFiles(
            Repository.PathOf($"artifacts/obj/{Prefix}{project}"),
            "*.GlobalUsings.g.cs",
            SearchOption.AllDirectories
        )[0];
        return CSharpCompilation.Create(
            Prefix + project,
            files.Append(CSharpSyntaxTree.ParseText(File.ReadAllText(usings))),
            Assemblies.Where(assembly =>
                Path.GetFileNameWithoutExtension(assembly.FilePath) != Prefix + project
                && !assembly.FilePath!.EndsWith(".Tests.dll", StringComparison.Ordinal)
            )
        );
    }

    /// <summary>The folders of two files, down to the first level at which they differ. So a folder counts with all below it.</summary>
    private static (string From, string To) WhereTheyPart(string from, string to)
    {
        var a = from.Split(Path.DirectorySeparatorChar)[..^1];
        var b = to.Split(Path.DirectorySeparatorChar)[..^1];
        var depth = a.AsSpan().CommonPrefixLength(b) + 1;
        return (string.Join('/', a.Take(depth)), string.Join('/', b.Take(depth)));
    }
}
