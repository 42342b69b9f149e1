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
    public T Import<T>(Place place, string path, Func<string, T> read) =>
        bundle.Values.TryGetValue(place.Path, out var value) && value.Deserialize<T>(StoredJson.Options) is { } found
            ? found
            : throw Absent(place, path);

    public InputVolume ImportVolume(
        Place place,
        string path,
        Func<string, VolumeFile> open,
        Func<VolumeFile, Volume, CtSurvey?>? survey = null
    ) =>
        bundle.Volumes.GetValueOrDefault(place.Path) is { Grid: { Nx: > 0, Ny: > 0, Nz: > 0 } grid } volume
        && (double)grid.Nx * grid.Ny * grid.Nz <= Volume.MaxValues
        && double.IsNormal(grid.Steps.Determinant())
            ? volume
            : throw Absent(place, path);

    public string Locate(string path) => throw new InvalidOperationException("No reader runs on a bundle.");

    private static InputException Absent(Place place, string path) =>
        place.Error(
            $"{InputFile.Quote(path)} was not uploaded with the study, and a server never reads its own files. Submit it with 'cbctgrid run --server'."
        );
}
