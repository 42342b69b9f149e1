using CbctGrid.Pipeline.Images;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Measuring;

/// <summary>The first projection, the three middle planes of the volume, and how the reconstruction converged.</summary>
internal sealed class PreviewStep(StoredArray projections, ScanImage? image) : MeasureStep
{
    public const string ProjectionPicture = "projection";
    public const string ResidualCurve = "residual";

    public override IReadOnlyList<Step> Inputs =>
        [.. new[] { projections.Producer, image?.Step, image?.Volume.Producer }.OfType<Step>()];

    public override StepCost Cost => new(0.1, sizeof(float) * (image?.Volume.Grid.Count ?? 0));

    protected override object Subject => new { Preview = projections.Producer.Key, Volume = image?.Volume.Producer.Key };

    /// <summary>The first view of a stack, with its last row at the top.</summary>
    public static Picture FirstView(StoredArray stack, IStepResults results)
    {
        var grid = stack.Grid;
        var spacing = stack.Grid.Spacing();
        var view = stack.Read(results, 0, grid.Nx * grid.Ny);
        return Picture.Sampled(grid.Nx, grid.Ny, spacing.X, spacing.Y, (x, y) => view[(grid.Ny - 1 - y) * grid.Nx + x]);
    }

    protected override Findings Measure(StepContext context)
    {
        var findings = new Findings { Pictures = { [ProjectionPicture] = FirstView(projections, context) } };
        if (image is null)
            return findings;
        var volume = image.Volume.Read(context);
        foreach (var (name, normal) in Picture.Planes)
            findings.Pictures[name] = Picture.Slice(volume, normal, volume.Grid.Size(normal) / 2);
        if (image.Step?.Residuals(context) is { Length: > 1 } residuals)
            findings.Curves[ResidualCurve] = new([.. residuals.Select((_, index) => index + 1.0)], residuals, []);
        return findings;
    }
}
