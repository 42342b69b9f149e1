using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Results;
using CbctGrid.Specs;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Measures;

internal sealed class ObserverMeasure : IMeasure
{
    public string Name => "observer";

    public string Description => "How well a channelised Hotelling observer finds lesions of low contrast.";

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<MeasurementSpec, ObserverKeys>()];

    public IEnumerable<Metric> Metrics => ObserverStep.Known;

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        var grid = study.GridFor(this, place);
        var keys = study.Spec.Measurement.Keys<ObserverKeys>().Observer ?? new();
        if (study.Spec.HasMeasuredOrbits())
            keys = keys with { Scans = 1 };
        Check(keys, study, study.Root["measurement"]["observer"]);
        var sites = new SitesStep(study.Phantom, grid, study.Region!, keys, study.Spec.Seed);
        return new ScanMeasure(chain => Plan(chain, keys, sites, grid, study.Spec.Seed));
    }

    private static void Check(ObserverSpec keys, StudyContext study, YamlLocation place)
    {
        if (
            keys.Background == ObserverBackground.Fixed
            && (study.Spec.HasMeasuredOrbits() || study.Methods.AnalogEngine is not null)
        )
            throw place["background"]
                .Error(
                    "a fixed background is a scan without noise, which only the engines operator and hybrid give. Use varying."
                );
        var labels = study.Phantom.Labels;
        if (keys.Labels?.Except(labels).FirstOrDefault() is { } unknown)
            throw place["labels"]
                .Error(
                    $"the phantom has no label {InputFile.Quote(unknown)}. It has: {string.Join(", ", labels.Take(40).DefaultIfEmpty("none"))}."
                );
    }

    private static Measurement Plan(IImagingChain chain, ObserverSpec keys, SitesStep sites, VoxelGrid grid, long seed)
    {
        var scans = new List<SimulatedScan>();
        ScanImage? background = null;
        if (keys.Background == ObserverBackground.Fixed)
        {
            var clean = chain.Simulate(repeat: null);
            scans.Add(clean);
            background = chain.Finish(clean, clean.Projections).Final.Image;
        }

        var channels = new List<ChannelStep>();
        foreach (var repeat in Enumerable.Range(0, keys.Scans))
        {
            IEnumerable<(LesionShapeSpec, Point3)> Lesions(IStepResults results) =>
                sites
                    .Of(repeat, results)
                    .Where(site => site.HasLesion)
                    .Select(site => ((LesionShapeSpec)keys, grid.Position(site.I, site.J, site.K)));

            var scan = chain.Simulate(repeat);
            scans.Add(scan);
            var settings = new
            {
                repeat,
                keys.RadiusMm,
                keys.EdgeMm,
                keys.ContrastHu,
            };
            var withLesions = new LesionFilter(scan, scan.Projections, chain.Acquisition, settings, Lesions, sites).Result;
            channels.Add(
                new(chain.Finish(scan, withLesions).Final.Image!, background, sites, repeat, keys.InternalNoiseHu, seed)
            );
        }

        return new(new ObserverStep(channels)) { Scans = scans };
    }
}
