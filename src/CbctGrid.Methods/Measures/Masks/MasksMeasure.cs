using System.ComponentModel;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Results;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal sealed class MasksMeasure : IMeasure
{
    public string Name => "masks";

    public string Description => "How well a threshold on the volume finds the bone, or whatever else is above it.";

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<MeasurementSpec, MasksKeys>()];

    public IEnumerable<Metric> Metrics => MasksStep.Known;

    public VolumeCommand Command => MasksCommand.Command;

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        study.GridFor(this, place);
        var aboveHu = study.Spec.Measurement.Keys<MasksKeys>().MaskAboveHu ?? 300;
        return new ImageMeasure(images => new MasksStep(images.Own, study.Phantom, study.Region!, aboveHu));
    }
}

/// <summary>What the measure adds to <c>measurement</c>.</summary>
internal sealed record MasksKeys
{
    [Description("For masks: the threshold. Default: 300, for bone."), Limits(-1000, 1e5)]
    public double? MaskAboveHu { get; init; }
}
