using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Studies.Corrections;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Lesions;

/// <summary>Checks the measure <c>observer</c>, and makes its scans.</summary>
internal sealed class ObserverPlanner
{
    private readonly ObserverSpec spec;
    private readonly SitesStep sites;
    private readonly VoxelGrid grid;
    private readonly long seed;

    public ObserverPlanner(StudySpec study, PhantomStep phantom, VoxelGrid grid, MeasuredRegion region, Place place)
    {
        var isMeasured = study.Orbits.Any(orbit => orbit.Measured is not null);
        (spec, this.grid, seed) = (study.Measurement.Observer ?? new(), grid, study.Seed);
        spec = isMeasured ? spec with { Scans = 1 } : spec;
        if (spec.Background == ObserverBackground.Fixed && (isMeasured || study.Simulate.Engine.Contains(Engine.MonteCarlo)))
            throw place["background"]
                .Error(
                    "a fixed background is a scan without noise, which only the engines operator and hybrid give. Use varying."
                );
        if (spec.Labels?.FirstOrDefault(label => !phantom.Labels.Contains(label)) is { } unknown)
            throw place["labels"]
                .Error(
                    $"the phantom has no label {InputFile.Quote(unknown)}. It has: {string.Join(", ", phantom.Labels.Take(40).DefaultIfEmpty("none"))}."
                );

        sites = new(phantom, grid, region, spec, seed);
    }

    /// <param name="acquisition">The orbit's.</param>
    /// <param name="simulate">A scan by its repeat; null gives one without noise.</param>
    /// <param name="finish">Corrects and reconstructs a scan, given its line integrals.</param>
    public ObserverStep Plan(
        Acquisition acquisition,
        Func<int?, SimulatedScan> simulate,
        Func<SimulatedScan, StoredArray, ScanImage> finish
    )
    {
        var background =
            spec.Background == ObserverBackground.Fixed && simulate(null) is var clean ? finish(clean, clean.Projections) : null;
        return new([
            .. Enumerable
                .Range(0, spec.Scans)
                .Select(repeat =>
                {
                    var scan = simulate(repeat);
                    var filter = new LesionFilter(
                        scan,
                        scan.Projections,
                        acquisition,
                        new
                        {
                            repeat,
                            spec.RadiusMm,
                            spec.EdgeMm,
                            spec.ContrastHu,
                        },
                        results =>
                            sites
                                .Of(repeat, results)
                                .Where(site => site.HasLesion)
                                .Select(site => ((LesionShapeSpec)spec, grid.Position(site.I, site.J, site.K))),
                        sites
                    );
                    return new ChannelStep(finish(scan, filter.Result), background, sites, repeat, spec.InternalNoiseHu, seed);
                }),
        ]);
    }
}
