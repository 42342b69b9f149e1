using CbctGrid.Results.Outputs;
using CbctGrid.Steps;

namespace CbctGrid.Studies.Composition;

/// <summary>The arrays that a local run writes straight to their output files, and not to the store as well.</summary>
internal static class LargeStacks
{
    /// <summary>A smaller stack is not worth a store that depends on the output files.</summary>
    private const long MinBytes = 32 << 20;

    /// <summary>Monte Carlo's images cost too much to hang on a file that the user may delete.</summary>
    public static bool Include(string name, StoredArray array) =>
        ArrayUnits.OfVolume(name) is null
        && sizeof(float) * array.Grid.Count >= MinBytes
        && array.Parts.All(part => part.Step.Kind is StepKind.ProjectionBatch or StepKind.Task);
}
