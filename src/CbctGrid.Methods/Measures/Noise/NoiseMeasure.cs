using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Measuring;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Results;
using CbctGrid.Results.Drawing;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal sealed class NoiseMeasure : IMeasure
{
    public string Name => "nps";

    public string Description => "Noise, and its power spectrum.";

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<MeasurementSpec, NoiseKeys>()];

    public IEnumerable<Metric> Metrics => NoiseStep.Known;

    public IEnumerable<Panel> Panels => [new(PagePart.ImageQuality, Draw)];

    public VolumeCommand Command => NoiseCommand.Command;

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        study.GridFor(this, place);
        var (patches, fromDifference, obstacle) = study.Once(NoisePatches.Find);
        if (obstacle is not null)
            throw place.Error(obstacle);
        return new ImageMeasure(images => new NoiseStep(images.Own.Volume, images.Repeat?.Volume, patches, images.Own.Water))
        {
            NeedsRepeatScan = fromDifference,
        };
    }

    private static Html Draw(ReportView view) =>
        Page.Section(
            "Noise and convergence",
            "The noise power spectrum of axial slices, averaged over directions, and the misfit to the projections after each iteration.",
            view.Plots(
                new LinePlot(
                    "Noise power spectrum",
                    "frequency (1/mm)",
                    "NPS of attenuation ((1/mm)² mm²)",
                    view.Curves(NoiseStep.NpsCurve)
                ),
                new LinePlot("Residual", "iteration", "RMS line integral", view.Curves(PreviewStep.ResidualCurve))
            )
        );
}
