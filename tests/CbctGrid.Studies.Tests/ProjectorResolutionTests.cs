using System.Numerics.Tensors;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection;
using CbctGrid.Projection.Imaging;
using CbctGrid.Projection.Projectors;
using CbctGrid.Quality.Resolution;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Studies.Tests;

/// <summary>
/// Orbits are ranked by resolution, so the fast projector must not blur one of them more than the reference does.
/// </summary>
public class ProjectorResolutionTests(ITestOutputHelper output)
{
    [SlowTheory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void MTF50_through_the_fast_pair_is_within_5_percent_of_the_reference(int orbit)
    {
        // The published study's orbits and its ratio of pixel to voxel, on a small patch round the wire.
        var text = Examples
            .Find("orbit-study")!
            .Replace("{binning: 1}", "{pixels: 64}")
            .Replace("views: 200", "views: 50")
            .Replace("measure: [mtf, nps]", "")
            .Replace("by: mtf50, ", "");
        var scan = LocalStudy.OfText("study", text, ".").Plan.Orbits[orbit].Scan;
        var (grid, shape) = (VoxelGrid.Centered(36, 28, 36, new(0.3, 0.3, 0.3)), Wire.ShapeFor(0, default, 9, 0.05, 22.5));
        var projections = new float[scan.Rays];
        new OperatorEngine(
            new(null, [new(shape, Core.Materials.MaterialLibrary.Aluminium, "")], null),
            new(Core.Spectra.Spectrum.Monochromatic(60)),
            new(),
            1197,
            Workers.Serial
        ).Project(scan, true, Workers.Serial, (view, signal) =>
            Readout.Noiseless(signal, projections.AsSpan(view * scan.Detector.Pixels, scan.Detector.Pixels))
        );

        double Mtf50(IProjector projector) => WireMtf.Measure(Sirt(projector, projections, 30), Wire.Of(shape)!, []).Mtf50.Value;
        var (fast, reference) = (Mtf50(Projector.Create(grid, scan)), Mtf50(new JosephProjector(grid, scan)));
        output.WriteLine($"orbit {orbit}: {fast:0.000} against {reference:0.000} /mm");
        Assert.InRange(fast / reference, 0.95, 1.05);
    }

    private static Volume Sirt(IProjector projector, float[] measured, int iterations)
    {
        float[] Apply(float[] input, long size, Action<float[], float[], Workers> map)
        {
            var result = new float[size];
            map(input, result, Workers.Shared);
            return result;
        }

        float[] Forward(float[] volume) => Apply(volume, measured.Length, projector.Forward);
        float[] Back(float[] rays) => Apply(rays, projector.Grid.Count, projector.Back);
        static float[] Inverse(float[] sums) => Array.ConvertAll(sums, sum => sum > 1e-6f ? 1 / sum : 0);
        var image = new float[projector.Grid.Count];
        var (perRay, perVoxel) = (
            Inverse(Forward(Array.ConvertAll(image, _ => 1f))),
            Inverse(Back(Array.ConvertAll(measured, _ => 1f)))
        );
        for (var iteration = 0; iteration < iterations; iteration++)
            TensorPrimitives.MultiplyAdd(
                Back([.. Forward(image).Select((value, ray) => (measured[ray] - value) * perRay[ray])]),
                perVoxel,
                image,
                image
            );
        return new(projector.Grid, image);
    }
}
