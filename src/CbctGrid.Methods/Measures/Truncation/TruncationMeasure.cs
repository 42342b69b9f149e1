using CbctGrid.Pipeline.Contracts;
using CbctGrid.Results;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal sealed class TruncationMeasure : IMeasure
{
    public string Name => "truncation";

    public string Description => "The error inside the measured field, and how well the body's outline is found.";

    public IEnumerable<Metric> Metrics => TruncationStep.Known;

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        study.GridFor(this, place);
        var region = study.Region!.Ball is null ? null : study.Region;
        return new ImageMeasure(images => new TruncationStep(images.Own, images.Field, study.Phantom, region));
    }
}
