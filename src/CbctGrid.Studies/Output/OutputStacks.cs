using CbctGrid.Formats;
using CbctGrid.Grid.Storage.Stacks;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Results.Outputs;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Studies.Output;

/// <summary>The stacks of projections that a local run keeps only in their output files. See <see cref="StackedBlobs"/>.</summary>
internal sealed class OutputStacks(StudyPlan plan)
{
    /// <summary>A smaller stack is not worth a store that depends on the output files.</summary>
    private const long MinBytes = 32 << 20;

    private readonly HashSet<string> orbitsSeen = [];
    private readonly List<StackFile> stacks = [];

    /// <summary>Of the written orbits, and of those that have been chosen so far.</summary>
    public IReadOnlyList<StackFile> Known()
    {
        lock (stacks)
        {
            foreach (var orbit in plan.Orbits.Concat(plan.Choosers.SelectMany(chooser => chooser.Chosen ?? [])))
            {
                if (orbitsSeen.Add(orbit.Name))
                    stacks.AddRange(Of(orbit));
            }

            return [.. stacks];
        }
    }

    /// <summary>Monte Carlo's images cost too much to hang on a file that the user may delete.</summary>
    public static bool Holds(string name, StoredArray array) =>
        ArrayUnits.OfVolume(name) is null
        && sizeof(float) * array.Grid.Count >= MinBytes
        && array.Parts.All(part => part.Step.Kind is StepKind.ProjectionBatch or StepKind.Task);

    private static IEnumerable<StackFile> Of(OrbitPlan orbit) =>
        from each in orbit.Arrays
        where Holds(each.Name, each.Array)
        select new StackFile(
            StudyOutputs.PathOf(orbit.Name, $"{each.Name}.nrrd"),
            NrrdWriter.Header(each.Array.Grid, compressed: false, dataFile: null),
            each.Array
        );
}
