using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Images;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Steps;

namespace CbctGrid.Search.Tasks;

/// <summary>
/// A multiple of a task's image, in an otherwise empty volume. The multiple follows the counts behind the task, so that the pull
/// changes their line integrals by the same amount whatever the voxels, the exposure and the task's size and contrast.
/// </summary>
/// <param name="signal">The task's image.</param>
/// <param name="grid">Of the reconstruction.</param>
/// <param name="projections">Those that are reconstructed under the pull.</param>
/// <param name="scan">Their views.</param>
/// <param name="settings">Of the reconstruction.</param>
/// <param name="weighting">Its weighting of the views, or null.</param>
internal sealed class PullStep(
    ResponseStep signal,
    VoxelGrid grid,
    StoredArray projections,
    ScanGeometry scan,
    ReconstructionSettings settings,
    ViewWeighting? weighting = null
) : Step
{
    /// <summary>
    /// The counts answer a change this small linearly, to half a percent. Rounding changes the line integral of every ray by
    /// about 1e-6, and thousands of rays miss the task for each that meets it, so a much weaker pull drowns in that.
    /// </summary>
    private const double LineIntegralChange = 0.01;

    public override string Activity => "measurement";

    public override IReadOnlyList<Step> Inputs => [signal, projections.Producer, .. weighting?.Inputs ?? []];

    public override StepCost Cost =>
        new(0.05 + 2e-9 * scan.Rays, sizeof(float) * (grid.Count + scan.Rays), sizeof(float) * grid.Count);

    public ResponseStep Signal => signal;

    public StoredArray Volume => StoredArray.Of(this, grid);

    protected override object Identity =>
        new
        {
            AlgorithmVersions.Planning,
            Pull = Inputs.Select(step => step.Key),
            settings.PhotonsPerPixel,
        };

    /// <summary>The multiple, as the stored result has it.</summary>
    public double Strength(StepContext context) => Peak(Volume.Read(context)) / Peak(signal.Image.Read(context));

    public override void Run(StepContext context, Stream result)
    {
        // For a blob of width D, the data term's Hessian is about D times the voxel's volume times the counts per area. The
        // image moves by the pull over that, and a line integral by D times as much.
        var image = signal.Image.Read(context);
        var weighted = weighting?.Applied(settings, context) ?? settings;
        var countsPerArea = Penalty.WeightPerArea(weighted, image.Grid.Center(), scan, context.Borrow(projections));
        var peak = LineIntegralChange * Math.Abs(grid.Steps.Determinant()) * countsPerArea;

        var volume = new Volume(grid);
        Window.Add(image, volume);
        TensorPrimitives.Multiply(volume.Values, (float)(peak / Peak(image)), volume.Values);
        result.WriteFloats(volume.Values);
    }

    private static double Peak(Volume volume) => Math.Abs(TensorPrimitives.MaxMagnitude<float>(volume.Values));
}
