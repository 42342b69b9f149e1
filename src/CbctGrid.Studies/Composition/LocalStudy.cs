using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Specs;
using CbctGrid.Specs.Inputs;

namespace CbctGrid.Studies.Composition;

/// <summary>A study on the user's machine, checked and ready to submit.</summary>
/// <param name="Plan">What it will do.</param>
/// <param name="Voxels">The values of the volumes that its bundle names, by hash.</param>
internal sealed record LocalStudy(StudyPlan Plan, Dictionary<string, float[]> Voxels)
{
    /// <summary>The same for the measured scans that memory cannot hold.</summary>
    public Dictionary<string, TemporaryArray> Spooled { get; init; } = [];

    /// <summary>Both kinds.</summary>
    public IEnumerable<(string Hash, LargeArray Values)> Volumes =>
        Voxels
            .Select(each => (each.Key, (LargeArray)each.Value))
            .Concat(Spooled.Select(each => (each.Key, (LargeArray)each.Value)));

    /// <summary>Lets go of the values, once a store has them.</summary>
    public void ReleaseVolumes()
    {
        foreach (var scan in Spooled.Values)
            scan.Dispose();
        Spooled.Clear();
        Voxels.Clear();
    }

    /// <summary>Opens a study file, or an example by its name.</summary>
    public static LocalStudy Open(string fileOrExample, ReadingWatch watch = default) =>
        StudySource.Open(fileOrExample).Plan(StudyPlanner.BuiltIn, watch);

    /// <summary>A study whose paths are relative to a folder.</summary>
    public static LocalStudy OfText(string name, string text, string folder, ReadingWatch watch = default) =>
        new StudySource(name, text, folder).Plan(StudyPlanner.BuiltIn, watch);

    /// <summary>The same for a study that a program has made.</summary>
    public static LocalStudy OfSpec(string name, StudySpec spec, string folder, ReadingWatch watch = default) =>
        OfText(name, SpecWriter.Write(spec, BuiltIn.Methods.Format), folder, watch);
}
