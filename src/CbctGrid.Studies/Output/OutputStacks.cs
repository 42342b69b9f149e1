using CbctGrid.Formats;
using CbctGrid.Grid.Storage.Stacks;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Results.Outputs;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Studies.Output;

/// <summary>The stacks of projections that a local run keeps only in their output files. See <see cref="StackedBlobs"/>.</summary>
internal sealed class OutputStacks(StudyPlan plan)
{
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

    private static IEnumerable<StackFile> Of(OrbitPlan orbit) =>
        from each in orbit.Arrays
        where LargeStacks.Include(each.Name, each.Array)
        select new StackFile(
            StudyOutputs.PathOf(orbit.Name, $"{each.Name}.nrrd"),
            NrrdWriter.Header(each.Array.Grid, compressed: false, dataFile: null),
            each.Array
        );
}
