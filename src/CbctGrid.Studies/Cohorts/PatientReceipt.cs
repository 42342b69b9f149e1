using System.Text.Json;
using CbctGrid.Formats;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Running;

namespace CbctGrid.Studies.Cohorts;

/// <summary>
/// Says that a patient's folder holds the whole output of one study, so that a resumed cohort neither submits nor writes it again.
/// If it is missing or does not fit, the patient takes the ordinary way, which finds the finished steps in the store.
/// </summary>
internal sealed class PatientReceipt(OutputFolder folder, StudyPlan plan)
{
    private const int Version = 1;

    /// <summary>The bundle holds what was read, and the root's key what a program's own measures are.</summary>
    private readonly string study = $"{ThisBuild.Id} {plan.Bundle.Id()} {plan.Root.Key}";

    private string Path => System.IO.Path.Combine(folder.StorePath, "receipt.json");

    public bool Fits()
    {
        try
        {
            return File.Exists(Path)
                && JsonSerializer.Deserialize<Stored>(File.ReadAllBytes(Path), StoredJson.Options) is { Version: Version } stored
                && stored.Study == study
                && stored.Files.All(file => file.Value == Stamp(file.Key));
        }
        catch (JsonException)
        {
            return false;
        }
    }

    public void Write(IEnumerable<string> files) =>
        OutputFile.WriteText(
            Path,
            JsonSerializer.Serialize(new Stored(Version, study, files.ToDictionary(file => file, Stamp)), StoredJson.Options)
        );

    private string Stamp(string file) =>
        new FileInfo(folder.PathOf(file)) is { Exists: true } info ? $"{info.Length} {info.LastWriteTimeUtc.Ticks}" : "";

    private sealed record Stored(int Version, string Study, Dictionary<string, string> Files);
}
