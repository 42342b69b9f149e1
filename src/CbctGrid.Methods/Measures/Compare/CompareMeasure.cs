using System.ComponentModel;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Results;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal sealed class CompareMeasure : IMeasure
{
    public string Name => "compare";

    public string Description => "SSIM, FSIM, edge ratios and mean errors against the phantom's own attenuation.";

    public IReadOnlyList<string> Aliases => ["ssim"];

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<MeasurementSpec, CompareKeys>()];

    public IEnumerable<Metric> Metrics => CompareStep.Known;

    public VolumeCommand Command => CompareCommand.Command;

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        study.GridFor(this, place);
        var window = study.Spec.Measurement.Keys<CompareKeys>().CompareWindowHu ?? [-1000, 1000];
        if (window[1] <= window[0])
            throw study.Root["measurement"]["compare_window_hu"].Error("give the lower value first.");
        return new ImageMeasure(images => new CompareStep(images.Own, study.Phantom, study.Region!, window));
    }
}

/// <summary>What the measure adds to <c>measurement</c>.</summary>
internal sealed record CompareKeys
{
    [
        Description("For compare: what counts as black and as white in SSIM, FSIM and the edges. Default: [-1000, 1000]."),
        Items(2),
        Limits(-1e4, 1e5)
    ]
    public double[]? CompareWindowHu { get; init; }
}
