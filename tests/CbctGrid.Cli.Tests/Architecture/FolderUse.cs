namespace CbctGrid.Cli.Tests.Architecture;

/// <summary>That code in one folder names something of another.</summary>
internal sealed record FolderUse(string From, string To, string Example)
{
    public static FolderUse[] OnCycles(FolderUse[] uses)
    {
        var used = uses.ToLookup(use => use.From, use => use.To);
        bool Reaches(string from, string to, HashSet<string> seen) =>
            from == to || (seen.Add(from) && used[from].Any(next => Reaches(next, to, seen)));
        return Array.FindAll(uses, use => Reaches(use.To, use.From, []));
    }
}
