using System.Text.Json;
using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Grid;
using CbctGrid.Studies;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Plans;
using CbctGrid.Studies.Results;
using CbctGrid.Studies.Steps;
using CbctGrid.Web;

namespace CbctGrid.FirstRelease;

/// <summary>Why a step of a study failed.</summary>
internal sealed record ReleasedFailure(string StepKey, bool IsBadInput, string Message);

/// <summary>A file that is a header, and then runs of bytes from the results of steps.</summary>
internal sealed record ReleasedArray(byte[] Header, IReadOnlyList<(string StepKey, long Offset, long Bytes)> Runs);

/// <summary>The output folder of a study, as release 0.1.0 serves it. No type of that release crosses this boundary.</summary>
/// <param name="SummaryJson">What its route <c>summary</c> answered.</param>
/// <param name="Writers">By path.</param>
/// <param name="Arrays">Where the NRRD files among those lie in the store.</param>
/// <param name="VolumeGridsJson">The grids of the volumes among those.</param>
internal sealed record ReleasedStudy(
    string SummaryJson,
    IReadOnlyDictionary<string, Action<Stream>> Writers,
    IReadOnlyDictionary<string, ReleasedArray> Arrays,
    IReadOnlyDictionary<string, string> VolumeGridsJson
)
{
    /// <param name="bundle">The stored study.</param>
    /// <param name="failures">From its stored state.</param>
    /// <param name="runJson">Its timings, from that state too.</param>
    /// <param name="has">Whether the result of the step with a key is stored.</param>
    /// <param name="open">Opens that result, or throws.</param>
    /// <exception cref="InvalidDataException">The release refuses the study.</exception>
    public static ReleasedStudy Read(
        byte[] bundle,
        IReadOnlyList<ReleasedFailure> failures,
        string runJson,
        Func<string, bool> has,
        Func<string, Stream> open
    )
    {
        var store = new StoredSteps(has, open);
        var state = new StudyState(failures, JsonSerializer.Deserialize<RunRecord>(runJson, StoredJson.Options)!);
        var results = StudyResults.Collect(
            Plan(bundle),
            store,
            failures.ToDictionary(each => each.StepKey, each => each.Message)
        );
        var output = StudyOutput.Of(new(store, results, state), id: "", CancellationToken.None).GetAwaiter().GetResult();
        var arrays = results.Orbits.SelectMany(orbit =>
            orbit.Plan.Arrays.Select(file => KeyValuePair.Create($"orbits/{orbit.Name}/{file.Name}.nrrd", Locate(file.Array)))
        );
        return new(
            JsonSerializer.Serialize(output.Summary, StoredJson.Options),
            output.Writers,
            arrays.Where(array => output.Writers.ContainsKey(array.Key)).ToDictionary(),
            output.Volumes.ToDictionary(each => each.Key, each => JsonSerializer.Serialize(each.Value.Grid, StoredJson.Options))
        );
    }

    private static StudyPlan Plan(byte[] bundle)
    {
        try
        {
            return StudyPlanner.Plan(StudyBundle.FromBytes(bundle));
        }
        catch (InputException e)
        {
            throw new InvalidDataException(e.Message, e);
        }
    }

    private static ReleasedArray Locate(StoredArray array) =>
        new(
            NrrdWriter.Header(array.Grid, compressed: false, dataFile: null),
            [.. array.Parts.Select(part => (part.Step.Key, sizeof(float) * part.Skipped, sizeof(float) * part.Count))]
        );

    private sealed class StoredSteps(Func<string, bool> has, Func<string, Stream> open) : IStepResults
    {
        public bool Has(Step step) => has(step.Key);

        public Stream Open(Step step) => open(step.Key);
    }
}
