using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Studies.Plans;

namespace CbctGrid.Studies.Inputs;

/// <summary>A study on the user's machine, checked and ready to submit.</summary>
/// <param name="Plan">What it will do.</param>
/// <param name="Voxels">The values of the volumes that its bundle names, by hash.</param>
internal sealed record LocalStudy(StudyPlan Plan, Dictionary<string, float[]> Voxels)
{
    public const int MaxBytes = 4 << 20;

    /// <summary>Opens a study file, or an example by its name.</summary>
    public static LocalStudy Open(string fileOrExample)
    {
        if (!File.Exists(fileOrExample) && Examples.Find(fileOrExample) is { } example)
            return OfText(fileOrExample.ToLowerInvariant(), example, ".");
        if (!File.Exists(fileOrExample))
        {
            var what = Directory.Exists(fileOrExample) ? "is a folder, not a study file" : "is neither a file nor an example";
            throw new InputException($"{fileOrExample} {what}. The examples are {string.Join(", ", Examples.Names)}.");
        }

        return OfText(
            Path.GetFileName(fileOrExample),
            TextFile.Read(fileOrExample, MaxBytes),
            Path.GetDirectoryName(fileOrExample)!
        );
    }

    /// <summary>A study whose paths are relative to a folder.</summary>
    public static LocalStudy OfText(string name, string text, string folder)
    {
        var bundle = StudyBundle.OfText(name, text);
        var inputs = new LocalInputs(bundle, folder);
        return new(StudyPlanner.Plan(bundle, inputs), inputs.Voxels);
    }
}
