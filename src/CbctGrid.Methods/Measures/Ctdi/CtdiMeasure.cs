using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Results;
using CbctGrid.Specs;
using CbctGrid.Transport.Dose;

namespace CbctGrid.Methods.Measures;

internal sealed class CtdiMeasure : IMeasure
{
    /// <summary>A beam that moves further along its axis, or is more askew to it, is not the beam that the indices are defined for.</summary>
    private const double MaxTravelMm = 10;
    private const double MaxRollDeg = 15;

    public string Name => "ctdi";

    public string Description => "The CT dose index and its forms for wide beams, in the head phantom and in the body phantom.";

    public IEnumerable<Metric> Metrics => CtdiStep.Phantoms.SelectMany(phantom => CtdiStep.MetricsOf(phantom.Name));

    public bool IsDose => true;

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        study.Scanner.RequireExposureForDose(study.Root["measure"]);
        return new OrbitMeasure((acquisition, _) => Plan(acquisition, place));
    }

    private static Measurement Plan(Acquisition acquisition, YamlLocation place)
    {
        var beam = new AxialBeam(acquisition);
        if (beam.TravelMm > MaxTravelMm)
            place.Warn(
                $"a beam moves {beam.TravelMm:0} mm along its axis, and CTDI is defined for one that does not. The phantom lies at the middle of that way."
            );
        if (beam.RollDeg > MaxRollDeg)
            place.Warn(
                $"a field's edges are {beam.RollDeg:0} degrees askew to its axis. So is the narrow beam of IEC's index, which then reads low."
            );

        var steps = new List<CtdiStep>();
        foreach (var (name, diameterMm) in CtdiStep.Phantoms)
        {
            var phantom = new CtdiPhantom(diameterMm, beam.Middle, acquisition.Frame.Axis);
            var solid = phantom.Long().Shape;
            if (acquisition.Scan.Views.Any(view => solid.Contains(view.Source)))
                place.Warn(
                    $"the source would be inside the {name} phantom, which is {diameterMm} mm across, so there is no CTDI for it."
                );
            else
                steps.Add(new(acquisition, beam, name, phantom));
        }

        return new(steps)
        {
            Stages =
            [
                [.. steps.SelectMany(step => step.Campaigns)],
            ],
        };
    }
}
