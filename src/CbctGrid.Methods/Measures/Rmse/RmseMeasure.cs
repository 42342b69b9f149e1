using CbctGrid.Pipeline.Contracts;
using CbctGrid.Results;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal sealed class RmseMeasure : IMeasure
{
    public string Name => "rmse";

    public string Description => "The RMS error against the phantom's own attenuation.";

    public IEnumerable<Metric> Metrics => ErrorStep.Known;

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        study.GridFor(this, place);
        return new ImageMeasure(images => new ErrorStep(images.Own, study.Phantom, study.Region!));
    }
}
