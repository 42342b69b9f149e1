using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Quality.Resolution;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Measures;

/// <summary>One place and axis at which resolution is measured, in the same way for every orbit.</summary>
/// <param name="Name">x, y or z after the axis; x2 for the second that measures x.</param>
/// <param name="Wire">The phantom's wire that marks it.</param>
/// <param name="WindowMm">The radius that is summed.</param>
/// <param name="Probe">What is measured in the wire's place; null to measure the wire's own image.</param>
internal sealed record Gauge(string Name, Wire Wire, double WindowMm, LineProbe? Probe)
{
    /// <summary>The voxels that it needs.</summary>
    public Window WindowIn(VoxelGrid grid)
    {
        var line = Probe?.Line() ?? Wire;
        var half = WireCrossings.UsedLength * line.Length / 2 * line.Direction;
        var reach = WireCrossings.BackgroundReach * WindowMm / Math.Abs(line.Direction[line.RunAxis()]);
        var margin = reach * (new Vec3(1, 1, 1) - Vec3.Unit(line.RunAxis())) + (Probe?.Drift ?? default);
        return Window.Round(Bounds.Around([line.Center - half, line.Center + half]).Grown(margin), grid, margin: 2);
    }

    /// <summary>The wire's own image, in a volume.</summary>
    public WireResolution MeasureWire(Volume image, IReadOnlyList<Gauge> all) =>
        WireMtf.Measure(image, Wire, [.. all.Where(other => other != this).Select(other => other.Wire)], WindowMm);

    /// <summary>With a probe, the volume is what the probes add to the image. Without one it is the image.</summary>
    public LineResolution Measure(Volume volume, IReadOnlyList<Gauge> all) =>
        Probe?.Measure(volume, Wire.MeasuredAxis(), OtherProbes(all), WindowMm) ?? MeasureWire(volume, all);

    /// <summary>The probe's image, averaged along it, with the measured axis across the picture.</summary>
    public Picture EndOn(Volume response)
    {
        const int Side = 31;
        var step = 1.4 * WindowMm / Side;
        var across = response.Grid.Steps.Inverse() * (step * Vec3.Unit(Wire.MeasuredAxis()));
        var up = response.Grid.Steps.Inverse() * (step * Vec3.Unit(3 - Wire.MeasuredAxis() - Probe!.RunAxis));
        var centers = Probe.Places(response.Grid, [], WindowMm).Select(place => response.Grid.Locate(place.Center)).ToArray();
        return Picture.Sampled(Side, Side, step, step, (x, y) =>
            (float)
                centers.Average(center => Resampling.Linear(response, center + (x - Side / 2) * across + (Side / 2 - y) * up, 0))
        );
    }

    public Wire[] OtherProbes(IReadOnlyList<Gauge> all) =>
        [.. all.Select(other => other.Probe!).Where(other => other != Probe).Distinct().Select(other => other.Line())];
}
