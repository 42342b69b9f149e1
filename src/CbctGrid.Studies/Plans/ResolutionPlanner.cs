using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Quality.Resolution;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Plans;

/// <summary>Chooses where and through which window the measure <c>mtf</c> looks, once for all orbits.</summary>
internal sealed class ResolutionPlanner
{
    /// <summary>The image of a line has died down at this many pixels, also under a smooth filter.</summary>
    private const double WindowPixels = 3.5;

    /// <summary>A probe adds at most this to a pixel's line integral, so that a method answers it nearly linearly.</summary>
    private const double MaxLineIntegral = 0.05;

    private const int WindowsTried = 10;

    private readonly StudySpec spec;
    private readonly Body[] wires;
    private readonly double pixelMm;
    private readonly double blurMm;

    /// <param name="spec">With its defaults filled in.</param>
    /// <param name="phantom">Holds the wires.</param>
    /// <param name="grid">The volume.</param>
    /// <param name="beams">Those of all variants, which share the window.</param>
    /// <param name="place">Of the measure.</param>
    /// <param name="root">Of the study.</param>
    public ResolutionPlanner(StudySpec spec, PhantomStep phantom, VoxelGrid grid, StudyBeams beams, Place place, Place root)
    {
        this.spec = spec;
        pixelMm = beams.CoarsestPixelMm;
        blurMm = beams.WidestBlurMm;
        wires = [.. phantom.Patient.Bodies.Where(body => Wire.Of(body.Shape) is not null)];
        if (wires.Length == 0)
            throw place.Error(
                "mtf needs a wire, and the phantom has none. Use the preset slanted-wire, or add a shape of type wire."
            );

        var gauges = new List<Gauge>();
        foreach (var wire in wires.Select(body => Wire.Of(body.Shape)!))
        {
            var earlier = gauges.Count(other => other.Wire.MeasuredAxis() == wire.MeasuredAxis());
            gauges.Add(
                new("xyz"[wire.MeasuredAxis()] + (earlier > 0 ? $"{earlier + 1}" : ""), wire, WindowOf(wire, grid, place), null)
            );
        }

        var probed = WithProbes(gauges, grid);
        var obstacle = ProbeObstacle(probed, grid);
        if (obstacle is not null && spec.Measurement.MtfFrom == MtfSource.Probes)
            throw root["measurement"]["mtf_from"].Error($"probes cannot be used, because {obstacle}. Use wires.");
        Gauges = obstacle is null && spec.Measurement.MtfFrom != MtfSource.Wires ? probed : gauges;
    }

    public IReadOnlyList<Gauge> Gauges { get; }

    /// <summary>A scan's line integrals with the probes added; null if the wires' own images are measured.</summary>
    public StoredArray? WithProbes(SimulatedScan scan, StoredArray projections, Acquisition acquisition)
    {
        if (Gauges[0].Probe is null)
            return null;

        // A probe is as strong as its wire, which matters to the methods that preserve edges.
        var spectrum = acquisition.EffectiveSpectrum();
        var lines = Gauges
            .Zip(wires, (gauge, body) =>
            {
                var strength = spectrum.Mean(body.Material.Attenuation) * Math.PI * body.Shape.HalfSize.X * body.Shape.HalfSize.Y;
                return new ProbeLine(
                    gauge.Probe!,
                    Math.Clamp(strength, MaxLineIntegral * pixelMm / 50, MaxLineIntegral * pixelMm)
                );
            })
            .DistinctBy(line => line.Probe);
        return new ProbeFilter(scan, projections, acquisition, [.. lines], spec.Simulate.SubpixelRays).Result;
    }

    /// <summary>Wires that would have probes side by side share one, which measures both axes across it.</summary>
    private List<Gauge> WithProbes(List<Gauge> gauges, VoxelGrid grid)
    {
        var probed = new List<Gauge>();
        foreach (var gauge in gauges)
        {
            var own = LineProbe.For(gauge.Wire, grid, gauge.WindowMm, pixelMm);
            var near = probed.Find(other =>
                other.Probe!.RunAxis == own.RunAxis && other.Probe.Line().DistanceTo(own.Center) <= 2 * gauge.WindowMm
            );
            probed.Add(gauge with { Probe = near?.Probe ?? own });
        }

        return probed;
    }

    /// <summary>Why a second reconstruction with probes would not show the scan's own resolution; null if it would.</summary>
    private string? ProbeObstacle(List<Gauge> gauges, VoxelGrid grid)
    {
        if (spec.Orbits.Any(orbit => orbit.Measured is not null))
            return "a measured scan has the blur of its own scanner";
        if (spec.Simulate.Engine.Contains(Engine.MonteCarlo))
            return "the engine monte-carlo has a blur of its own";
        if (spec.Reconstruct is { Tolerance: > 0 } or { TargetResidual: > 0 })
            return "two reconstructions with a stopping rule may not run equally long";
        if (
            gauges.Exists(gauge =>
                gauge.Probe!.Places(grid, gauge.OtherProbes(gauges), gauge.WindowMm).Count() < WireMtf.LeastSlices
            )
        )
            return "the wires are too near each other";
        return null;
    }

    private double WindowOf(Wire wire, VoxelGrid grid, Place place)
    {
        var usual = spec.Measurement.WireWindowMm ?? WireMtf.DefaultWindow(grid, wire);
        if (WireMtf.Obstacle(grid, wire, usual) is { } obstacle)
            throw place.Error($"the wire at {Quantities.Point(wire.Center)} mm cannot be measured: {obstacle}.");

        if (spec.Measurement.WireWindowMm is not null)
            return usual;

        // A coarse or blurred detector needs a wider window. It gets as much of that as the volume has room for.
        var wide = double.Hypot(WindowPixels * pixelMm / (spec.Reconstruct!.Cutoff ?? 1), 4 * blurMm);
        return Enumerable
            .Range(0, WindowsTried)
            .Select(step => Math.Round(double.Lerp(wide, usual, (double)step / WindowsTried), 3))
            .FirstOrDefault(window => window > usual && WireMtf.Obstacle(grid, wire, window) is null, usual);
    }
}
