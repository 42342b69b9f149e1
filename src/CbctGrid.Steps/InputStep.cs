using CbctGrid.Core;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Steps;

/// <summary>A study's input as a result that other steps can read, resampled if it is wanted on another grid.</summary>
internal sealed class InputStep(InputVolume input, VoxelGrid grid) : Step
{
    private const int CopyBytes = 1 << 20;

    public override string Activity => "input";

    public override StepCost Cost =>
        new(
            5e-9 * grid.Count,
            Unchanged is null ? sizeof(float) * (input.Grid.Count + grid.Count) : CopyBytes,
            sizeof(float) * grid.Count
        );

    public StoredArray Array => StoredArray.Of(this, grid);

    /// <summary>The input, if it is on the grid already.</summary>
    public InputVolume? Unchanged => input.Grid == grid ? input : null;

    protected override object Identity =>
        new
        {
            AlgorithmVersions.Phantom,
            input,
            grid,
        };

    public override void Run(StepContext context, Stream result)
    {
        if (Unchanged is null)
        {
            result.WriteFloats(Resampling.Onto(context.Read(input), grid, Interpolation.Linear, 0, context.Workers).Values);
            return;
        }

        using var values = context.Open(input);
        values.CopyTo(result, CopyBytes);
    }
}
