using System.Text.Json;
using System.Text.Json.Nodes;
using CbctGrid.Results;
using CbctGrid.Studies.Cohorts.Findings;
using CbctGrid.Studies.Output;

namespace CbctGrid.Studies.Cohorts.Writing;

/// <summary>A cohort's <c>dataset.json</c>: the samples of its patients' own manifests, which are read one at a time.</summary>
internal static class CohortDataSet
{
    /// <param name="results">Of the cohort.</param>
    /// <param name="pathOf">Where a file of the output folder is.</param>
    /// <param name="output">Gets the manifest.</param>
    public static void Write(CohortResults results, Func<string, string> pathOf, Stream output)
    {
        IEnumerable<JsonNode> Entries(PatientOutcome patient, string list)
        {
            var folder = CohortFolder.FolderOf(patient.Name);
            var manifest = JsonNode.Parse(File.ReadAllBytes(pathOf($"{folder}/{DataSetManifest.Name}")))!;
            foreach (var entry in manifest[list]!.AsArray())
            {
                entry!["patient"] = patient.Name;
                if (entry["folder"] is { } own)
                    entry["folder"] = $"{folder}/{(string?)own}";
                yield return entry;
            }
        }

        // A CT that is there twice could end up both in training and in the test.
        IEnumerable<object> LeftOut(PatientOutcome patient) =>
            patient.Counts
                ? Entries(patient, "left_out")
                :
                [
                    new
                    {
                        Name = (string?)null,
                        Error = patient.SameCtAs is { } first ? $"It has the same CT as {first}." : patient.Error,
                        Patient = patient.Name,
                    },
                ];
        var json = new
        {
            DataSetManifest.Version,
            MadeBy = $"CbctGrid {ResultsFile.ProductVersion}",
            Samples = results.Counted.SelectMany(patient => Entries(patient, "samples")),
            LeftOut = results.Patients.SelectMany(LeftOut),
        };
        JsonSerializer.Serialize(output, json, ResultsJson.Readable);
        output.WriteByte((byte)'\n');
    }
}
