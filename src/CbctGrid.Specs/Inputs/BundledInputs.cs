using System.Text.Json;
using CbctGrid.Core;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Steps;

namespace CbctGrid.Specs.Inputs;

/// <summary>Gives a study's files from its bundle, and never touches the disk.</summary>
internal sealed class BundledInputs(StudyBundle bundle) : IStudyInputs
{
    /// <summary>What this key names is read a few images at a time, so only one image must fit an array.</summary>
    private const string ScanKey = "measured.projections";

    public T Import<T>(YamlLocation place, string path, Func<string, T> read)
    {
        if (!bundle.Values.TryGetValue(place.Path, out var value) || value.Deserialize<T>(StoredJson.Options) is not { } found)
            throw Absent(place, path);
        return found;
    }

    public T? ImportOptional<T>(YamlLocation place, string path, Func<string, T> read)
        where T : class => bundle.Values.ContainsKey(place.Path) ? Import(place, path, read) : null;

    public InputVolume ImportVolume(
        YamlLocation place,
        string path,
        Func<string, VolumeFile> open,
        Func<VolumeFile, Volume, CtSurvey?>? survey = null
    )
    {
        if (
            bundle.Volumes.GetValueOrDefault(place.Path) is not { Grid: { Nx: > 0, Ny: > 0, Nz: > 0 } grid } volume
            || !(
                (double)grid.Nx * grid.Ny * (place.Path.EndsWith(ScanKey, StringComparison.Ordinal) ? 1 : grid.Nz)
                <= Volume.MaxValues
            )
            || !double.IsNormal(grid.Steps.Determinant())
        )
            throw Absent(place, path);
        return volume;
    }

    public string Locate(string path) => throw new InvalidOperationException("No reader runs on a bundle.");

    private static InputException Absent(YamlLocation place, string path) =>
        place.Error(
            $"{InputFile.Quote(path)} was not uploaded with the study, and a server never reads its own files. Submit it with 'cbctgrid run --server'."
        );
}
