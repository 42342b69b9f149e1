using CbctGrid.Pipeline.Contracts;
using CbctGrid.Results;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal sealed class CtdiMeasure : IMeasure
{
    public string Name => "ctdi";

    public string Description => "The CT dose index, in the head phantom and in the body phantom.";

    public IEnumerable<Metric> Metrics => CtdiStep.Phantoms.SelectMany(phantom => CtdiStep.MetricsOf(phantom.Name));

    public bool IsDose => true;

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        study.Scanner.RequireExposureForDose(study.Root["measure"]);
        return new OrbitMeasure(
            (acquisition, _) =>
            {
                var steps = CtdiStep
                    .Phantoms.Select(phantom => new CtdiStep(acquisition, phantom.Name, phantom.DiameterMm))
                    .ToArray();
                return new(steps)
                {
                    Stages =
                    [
                        [.. steps.Select(step => step.Campaign)],
                    ],
                };
            }
        );
    }
}
