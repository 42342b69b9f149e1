using System.ComponentModel;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Projection;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Specs;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Corrections;

internal sealed class VirtualCorrection : ICorrection
{
    public string Name => "virtual";

    public string Description => "Lowers the noise in a volume of interest, from projections of that volume.";

    public Type Spec => typeof(VirtualCorrectionSpec);

    public string WhyEarlier => "a network gives the finished image";

    public bool WorksOnVolume => true;

    public CorrectionPlan Prepare(CorrectionSpec keys, StudyContext study, YamlLocation place) =>
        new VolumeCorrection((image, job) => Virtual(image, job.Field, (VirtualCorrectionSpec)keys));

    /// <summary>The volume of interest is what every view measures.</summary>
    private static ScanImage Virtual(ScanImage image, MeasuredField measured, VirtualCorrectionSpec spec)
    {
        var grid = image.Volume.Grid;
        var scan = measured.Cropped(1);
        var settings = new VirtualSettings(spec.Iterations, spec.Beta, spec.Decay);
        void Denoise(Volume volume, StepContext context)
        {
            var inside = measured.SeenByAll(grid, context.Workers);
            if (!inside.Contains(true))
                throw new InputException(
                    "No voxel is inside the field of every view, so the virtual method has no volume of interest. Move the volume to the target."
                );
            float[] masked = [.. volume.Values.Zip(inside, (value, isInside) => isInside ? value : 0)];
            context
                .Finish(checkpoint => new VirtualMethod(
                    Projector.Create(grid, scan),
                    masked,
                    inside,
                    settings,
                    checkpoint
                        ?? new(
                            [],
                            [
                                [.. masked],
                            ]
                        )
                ))
                .Volume.CopyTo(volume.Values, 0);
        }

        var step = new VolumeStep(
            image.Volume,
            new
            {
                Virtual = settings,
                measured,
                AlgorithmVersions.Projector,
            },
            Denoise
        )
        {
            Work = new(
                spec.Iterations * grid.Count * (5e-8 + 1e-10 * scan.Views.Count),
                4 * grid.Count + VirtualMethod.WorkingBytes(grid.Count, scan.Rays) + Projector.EstimateBytes(grid, scan),
                8 * grid.Count
            ),
        };
        return image with { Volume = step.Volume };
    }
}

internal sealed record VirtualCorrectionSpec : CorrectionSpec
{
    [Description("Updates, each from every 25th view and followed by five steps of smoothing."), Limits(1, 100_000)]
    public int Iterations { get; init; } = 25;

    [Description("The first step of smoothing, as a share of the volume's largest value."), Limits(0, 0.1)]
    public double Beta { get; init; } = 0.002;

    [Description("Each step is this share of the one before."), Limits(0.5, 1)]
    public double Decay { get; init; } = 0.993;
}
