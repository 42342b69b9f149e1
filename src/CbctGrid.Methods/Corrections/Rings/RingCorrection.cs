using System.ComponentModel;
using CbctGrid.Core.Geometry;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Specs;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Corrections;

internal sealed class RingCorrection : ICorrection
{
    public string Name => "rings";

    public string Description => "Removes rings about the axis of a circular orbit.";

    public Type Spec => typeof(RingCorrectionSpec);

    public string WhyEarlier => "rings are found in the volume as it was reconstructed";

    public bool WorksOnVolume => true;

    public CorrectionPlan Prepare(CorrectionSpec keys, StudyContext study, YamlLocation place) =>
        new VolumeCorrection((image, job) => WithoutRings(image, job.Acquisition.Scan, (RingCorrectionSpec)keys, place));

    private static ScanImage WithoutRings(ScanImage image, ScanGeometry scan, RingCorrectionSpec spec, YamlLocation place)
    {
        var circle = new SourceCircle(scan, reason =>
            place.Error($"rings form on a circular orbit, and {reason}. Remove this correction.")
        );
        var widthMm = spec.WidthMm ?? 3 * image.Volume.Grid.Spacing().X;
        var strongest = spec.MaxHu / 1000 * image.Water;
        var voxels = image.Volume.Grid.Count;
        var removal = new RingRemoval(circle.Center, circle.Axis, widthMm, strongest);
        var step = new VolumeStep(
            image.Volume,
            new
            {
                Rings = circle.Center,
                circle.Axis,
                widthMm,
                strongest,
            },
            (volume, context) => removal.Apply(volume, context.Workers)
        )
        {
            Work = new(6e-7 * voxels, 5 * voxels, 4 * voxels),
        };
        return image with { Volume = step.Volume };
    }
}

internal sealed record RingCorrectionSpec : CorrectionSpec
{
    [Description("The widest ring. Default: 3 voxels."), Limits(0.01, 100)]
    public double? WidthMm { get; init; }

    [Description("A ring of more contrast is taken for part of the object."), Limits(1, 1e4)]
    public double MaxHu { get; init; } = 200;
}
