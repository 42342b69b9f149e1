using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Steps;

namespace CbctGrid.Specs.Inputs;

/// <summary>
/// The only way from a study to the files that it names. On the user's machine the reader runs on the file; on a silo it
/// never runs, and what it gave comes from the bundle. A place imports one thing.
/// </summary>
internal interface IStudyInputs
{
    /// <summary>Stops a reader that takes long.</summary>
    CancellationToken Cancellation => default;

    /// <summary>What a reader makes of a small file. It must survive <see cref="Steps.StoredJson"/>.</summary>
    T Import<T>(YamlLocation place, string path, Func<string, T> read);

    /// <summary>The same for what the bundles of an earlier version do not hold; null from one of those.</summary>
    T? ImportOptional<T>(YamlLocation place, string path, Func<string, T> read)
        where T : class => Import(place, path, read);

    /// <summary>
    /// A volume. A survey looks at its voxels while they are at hand and being hashed, and must not change them. One that is
    /// spooled gets none.
    /// </summary>
    InputVolume ImportVolume(
        YamlLocation place,
        string path,
        Func<string, VolumeFile> open,
        Func<VolumeFile, Volume, CtSurvey?>? survey = null
    );

    /// <summary>Where a further file is that a reader needs. Only a reader may ask.</summary>
    string Locate(string path);

    /// <summary>Tells the user which fraction of a scan's projections has been read.</summary>
    void Report(double fraction) { }
}
