using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Specs;

namespace CbctGrid.Studies.Output;

/// <summary>
/// What a study that describes the room adds to an orbit's folder, so that a robot or another study can drive it.
/// </summary>
internal static class OrbitFiles
{
    public static IEnumerable<(string Name, string Text)> Of(OrbitPlan orbit, SpecFormat format)
    {
        if (orbit.Times is not { } times)
            yield break;
        if (orbit.Formula is { } formula)
            yield return ("orbit.yaml", SpecWriter.Write<OrbitSpec>(formula, format));
        var column = times.Views.Select(time => $"{time:0.0000}").Prepend("time_s");
        yield return Angles(orbit) is { } rows
            ? ("angles.csv", string.Concat(column.Zip(rows, (time, row) => $"{time},{row}\n")))
            : ("times.csv", string.Concat(column.Select(time => time + "\n")));
    }

    /// <summary>Null for views that angles cannot express, such as those of a helix.</summary>
    private static string[]? Angles(OrbitPlan orbit)
    {
        try
        {
            return AngleTable.Text(orbit.Scan, orbit.Name).Split('\n');
        }
        catch (InputException)
        {
            return null;
        }
    }
}
