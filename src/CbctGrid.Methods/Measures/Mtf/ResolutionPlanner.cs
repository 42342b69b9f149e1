using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Core.Words;
using CbctGrid.Methods.Reconstructors;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Images;
using CbctGrid.Quality.Resolution;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

/// <summary>Chooses where and through which window the measure <c>mtf</c> looks, once for all orbits.</summary>
internal sealed class ResolutionPlanner
{
    /// <summary>The image of a line has died down at this many pixels, also under a smooth filter.</summary>
    private const double WindowPixels = 3.5;

    /// <summary>A probe adds at most this to a pixel's line integral, so that a method answers it nearly linearly.</summary>
    private const double MaxLineIntegral = 0.05;

    private const int WindowsTried = 10;

    private readonly StudyContext study;
    private readonly MtfKeys keys;
    private readonly Body[] wires;
    private readonly double pixelMm;
    private readonly double blurMm;

    /// <param name="study">Its phantom holds the wires, and all its variants share the window.</param>
    /// <param name="grid">The volume.</param>
    /// <param name="place">Of the measure.</param>
    public ResolutionPlanner(StudyContext study, VoxelGrid grid, YamlLocation place)
    {
        this.study = study;
        keys = study.Spec.Measurement.Keys<MtfKeys>();
        pixelMm = study.Beams.CoarsestPixelMm;
        blurMm = study.Beams.WidestBlurMm;
        wires = [.. study.Phantom.Patient.Bodies.Where(body => Wire.Of(body.Shape) is not null)];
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
        if (obstacle is not null && keys.MtfFrom == MtfSource.Probes)
            throw study.Root["measurement"]["mtf_from"].Error($"probes cannot be used, because {obstacle}. Use wires.");
        Gauges = obstacle is null && keys.MtfFrom != MtfSource.Wires ? probed : gauges;
    }

    public IReadOnlyList<Gauge> Gauges { get; }

    /// <summary>An orbit's scan with the probes added; null if the wires' own images are measured.</summary>
    public CorrectedScan? WithProbes(IImagingChain chain)
    {
        if (Gauges[0].Probe is null)
            return null;

        // A probe is as strong as its wire, which matters to the methods that preserve edges.
        var spectrum = chain.Acquisition.EffectiveSpectrum();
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
        var own = chain.Own;
        var probed = new ProbeFilter(
            own.Scan,
            own.Raw.Data.Projections,
            chain.Acquisition,
            [.. lines],
            study.Spec.Simulate.SubpixelRays
        );
        return chain.Finish(own.Scan, probed.Result);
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
        if (study.Spec.HasMeasuredOrbits())
            return "a measured scan has the blur of its own scanner";
        if (study.Methods.AnalogEngine is { } engine)
            return $"the engine {engine.Name} has a blur of its own";
        if (study.Spec.Reconstruct is { Tolerance: > 0 } or { TargetResidual: > 0 })
            return "two reconstructions with a stopping rule may not run equally long";
        if (
            gauges.Exists(gauge =>
                gauge.Probe!.Places(grid, gauge.OtherProbes(gauges), gauge.WindowMm).Count() < WireMtf.MinSlices
            )
        )
            return "the wires are too near each other";
        return null;
    }

    private double WindowOf(Wire wire, VoxelGrid grid, YamlLocation place)
    {
        var usual = keys.WireWindowMm ?? WireMtf.DefaultWindow(grid, wire);
        if (WireMtf.Obstacle(grid, wire, usual) is { } obstacle)
            throw place.Error($"the wire at {Quantities.Point(wire.Center)} mm cannot be measured: {obstacle}.");

        if (keys.WireWindowMm is not null)
            return usual;

        // A coarse or blurred detector needs a wider window. It gets as much of that as the volume has room for.
        var wide = double.Hypot(WindowPixels * pixelMm / (study.Spec.Reconstruct!.Keys<FdkKeys>().Cutoff ?? 1), 4 * blurMm);
        return Enumerable
            .Range(0, WindowsTried)
            .Select(step => Math.Round(double.Lerp(wide, usual, (double)step / WindowsTried), 3))
            .FirstOrDefault(window => window > usual && WireMtf.Obstacle(grid, wire, window) is null, usual);
    }
}
