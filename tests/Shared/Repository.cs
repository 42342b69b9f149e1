namespace CbctGrid.Testing;

internal static class Repository
{
    /// <summary>The full path of a file or folder of the checkout that the tests were built in.</summary>
    public static string PathOf(string relativePath)
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "CbctGrid.sln")))
            folder = folder.Parent!;
        return Path.Combine(folder.FullName, relativePath);
    }
}
