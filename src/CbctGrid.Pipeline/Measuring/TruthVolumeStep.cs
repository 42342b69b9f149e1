using CbctGrid.Core;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Spectra;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Measuring;

/// <summary>The phantom's own attenuation, on an image's grid and for its beam.</summary>
internal sealed class TruthVolumeStep(ScanImage image, PhantomStep phantom) : Step
{
    public override string Activity => "phantom";

    public override IReadOnlyList<Step> Inputs => [phantom];

    public override StepCost Cost =>
        new(1e-7 * Volume.Grid.Count, 4 * Volume.Grid.Count + 5 * phantom.VoxelCount, 4 * Volume.Grid.Count);

    public StoredArray Volume => StoredArray.Of(this, image.Volume.Grid);

    /// <summary>The attenuation is the mean over this.</summary>
    public Spectrum Spectrum => image.Spectrum;

    protected override object Identity =>
        new
        {
            AlgorithmVersions.Phantom,
            Truth = phantom.Key,
            image.Volume.Grid,
            image.Spectrum,
        };

    public float[] Sample(StepContext context) =>
        PhantomSampler
            .Sample(
                phantom.Load(context),
                image.Volume.Grid,
                material => image.Spectrum.Mean(material.Attenuation),
                context.Workers
            )
            .Values;

    public override void Run(StepContext context, Stream result) => result.WriteFloats(Sample(context));
}
