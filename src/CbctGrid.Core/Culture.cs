using System.Globalization;

namespace CbctGrid.Core;

/// <summary>
/// Keeps decimal points in names, files and messages inside a user's program, whose culture may have commas. The tool itself has no culture.
/// </summary>
internal static class Culture
{
    public static T Invariantly<T>(Func<T> work)
    {
        var callers = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        try
        {
            return work();
        }
        finally
        {
            CultureInfo.CurrentCulture = callers;
        }
    }
}
