using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Plans;

/// <summary>Reads a phantom's voxels, as CT numbers or as labels.</summary>
internal static class PhantomFile
{
    public static InputVolume Import(PhantomSpec spec, LabelTable? labels, IStudyInputs inputs, Place place) =>
        inputs.ImportVolume(place["file"], spec.File!, path => Open(path, spec, spec.Options(place), labels));

    /// <summary>Changes with every key that <see cref="Open"/> heeds.</summary>
    public static string ReadingKey(PhantomSpec spec, Place place) =>
        Step.HashOf(
            new
            {
                Options = spec.Options(place) with
                {
                    MaxVoxels = 0,
                },
                spec.Slope,
                spec.Intercept,
                HasTable = spec.HuTable is not null,
            }
        );

    public static VolumeFile Open(string path, PhantomSpec spec, VolumeOptions options, LabelTable? labels)
    {
        var file = VolumeFile.Open(path, options).Rescaled(spec.Slope ?? 1, spec.Intercept ?? 0);
        if (!file.HasSpacing)
            throw new InputException($"{path} does not give its voxel size. Add spacing_mm.");
        return file.Then(volume =>
        {
            labels?.Check(volume);
            if (
                labels is null
                && spec is { Slope: null, Intercept: null, HuTable: null }
                && HounsfieldCheck.Doubt(volume) is { } doubt
            )
                throw new InputException(
                    $"{path}: {doubt}. The phantom takes the keys slope, intercept and labels; 'slope: 1' keeps the values as they are."
                );
        });
    }

    public static LabelTable Labels(string file, MaterialCatalog materials, IStudyInputs inputs, Place place)
    {
        // The table's own name would put a path of the user's machine into the bundle.
        var ranges = inputs.Import(place, file, path => LabelTable.Read(path, materials.Find).Ranges);
        return ranges.Count > 0 ? new("The label table", ranges) : throw place.Error("the label table is empty.");
    }
}
