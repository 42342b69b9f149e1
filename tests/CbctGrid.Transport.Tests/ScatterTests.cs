using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Phantoms.Presets;
using CbctGrid.Core.Threading;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Scatter;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Transport.Tests;

public class ScatterTests
{
    [SlowTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void Forced_detection_has_the_mean_of_a_plain_run(bool realDetector)
    {
        var phantom = realDetector ? Bench.Mixed : new(null, Anatomy.Torso(0), MaterialLibrary.Air);
        DetectorModel detector = realDetector ? new(DetectorResponse.Csi, Grid: new(5)) : new();
        var simulation = new Simulation(new(phantom), Bench.Tube, detector, Bench.Arm.Detector);
        var plain = simulation.Run(4_000_000).Image;
        var forced = new ScatterEstimator(simulation, Bench.View).Run(Batch.Cut(Bench.View, 2, 0, 500_000), Workers.Shared);

        // Forced detection leaves out what a grid scatters of the primary beam, since the hybrid adds that to its own primary.
        var grid = GridScatter.Of(
            detector,
            new(Bench.Tube, detector, null, Bench.View.SourceToDetector()),
            Bench.View,
            plain.Size
        );
        var air = grid is null
            ? null
            : new Simulation(new(new(null, [], null)), Bench.Tube, detector, plain.Size).Run(300_000).Image;
        Estimate FromPhantom(int pixel)
        {
            var (scatter, primary) = (plain.Pixel(ImagePart.Scatter, pixel), plain.Pixel(ImagePart.Primary, pixel).Value);
            var ofGrid = grid?.At(pixel, (float)(primary / air!.Pixel(ImagePart.Primary, pixel).Value)) ?? 0;
            return scatter with { Value = scatter.Value - ofGrid * primary };
        }

        var pixels = Enumerable
            .Range(0, plain.Size.Pixels)
            .Select(pixel => (Plain: FromPhantom(pixel), Forced: forced.Mean(pixel).Scaled(1000)))
            .ToArray();
        Bench.AreStandardNormal([
            .. pixels.Select(pixel =>
                (pixel.Plain.Value - pixel.Forced.Value) / double.Hypot(pixel.Plain.Stderr, pixel.Forced.Stderr)
            ),
        ]);
        Bench.Agree(
            new(pixels.Sum(pixel => pixel.Plain.Value), Math.Sqrt(pixels.Sum(pixel => Math.Pow(pixel.Plain.Stderr, 2)))),
            forced.Mean(Enumerable.Range(0, pixels.Length)).Scaled(1000)
        );
    }

    [Fact]
    public void The_tabulated_scatter_of_a_grid_is_that_of_a_plain_run_in_the_open_beam()
    {
        DetectorModel detector = new(DetectorResponse.Csi, Grid: new(5));
        var open = new Simulation(new(new(null, [], null)), Bench.Tube, detector, Bench.Arm.Detector).Run(6_000_000).Image;
        var grid = GridScatter.Of(
            detector,
            new(Bench.Tube, detector, null, Bench.View.SourceToDetector()),
            Bench.View,
            open.Size
        )!;

        var tabulated = open.Image(ImagePart.Primary).Select((primary, pixel) => primary * grid.InAir(pixel)).Sum();

        Assert.Equal(1, tabulated / open.Image(ImagePart.Scatter).Sum(), 0.035);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_reported_error_of_smoothed_scatter_matches_the_spread_over_20_seeds(bool withMetalAndGrid)
    {
        var phantom = withMetalAndGrid ? Bench.Mixed : new(null, [Bench.Water], null);
        DetectorModel detector = withMetalAndGrid ? new(DetectorResponse.Csi, Grid: new(5)) : new();
        var simulation = new Simulation(new(phantom), Bench.Tube, detector, Bench.Arm.Detector);
        var estimator = new ScatterEstimator(simulation, Bench.View);
        var runs = Enumerable
            .Range(0, 20)
            .Select(seed => estimator.Run(Batch.Cut(Bench.View, seed, 0, 20_000), Workers.Serial))
            .ToArray();
        var images = runs.Select(run => run.Smoothed().Values).ToArray();
        var mean = images[0].Select((_, pixel) => images.Average(image => image[pixel])).ToArray();
        var variance =
            images.Sum(image => image.Zip(mean, (a, b) => Math.Pow(a - b, 2)).Sum()) / 19 / mean.Sum(value => value * value);

        // The smoothed image has about ten independent values.
        Assert.Equal(1, variance / runs.Average(run => Math.Pow(run.RelativeError(), 2)), 4 * Math.Sqrt(2.0 / 19 / 10));
    }

    [Fact]
    public void Smoothing_keeps_a_paraboloid_and_upsampling_a_slope()
    {
        var size = new DetectorSize(9, 7);
        double[] dome =
        [
            .. Enumerable.Range(0, 63).Select(pixel => 90 - Math.Pow(pixel % 9 - 3, 2) - 2 * Math.Pow(pixel / 9 - 2, 2)),
        ];
        Assert.All(new Smoother(size).Apply(dome), (value, pixel) => Assert.Equal(dome[pixel], value, 1e-8));
        var slope = new ScatterImage(
            size,
            [.. Enumerable.Range(0, 63).Select(pixel => 10f + pixel % 9 + 2 * (pixel / 9))],
            1
        ).Upsampled(new(27, 14));
        Assert.All(slope, (value, pixel) => Assert.Equal((10 + (pixel % 27 - 1) / 3.0 + (pixel / 27 - 0.5)) / 6, value, 1e-5));
    }

    [Fact]
    public void A_broken_orbit_is_interpolated_within_each_of_its_pieces()
    {
        Orbit[] pieces =
        [
            OrbitFamilies.Circle(90, 0, 180),
            OrbitFamilies.Arc(30, 180, 0, 0, 50),
            OrbitFamilies.Sinusoid(60, 300, 120, 10, 1, 0),
            OrbitFamilies.Helix(80, 0, 1, 100),
        ];
        View[] views = [.. pieces.SelectMany(piece => Bench.Arm.Scan(piece).Views)];
        var sampling = new ViewSampling(views, spacingDeg: 10);
        Assert.InRange(sampling.Simulated.Count, 70, 90);
        for (var view = 0; view < views.Length; view++)
        {
            var neighbours = sampling.Neighbours(view);
            Assert.All(neighbours, neighbour => Assert.Contains(neighbour.View, sampling.Simulated));
            var source = neighbours.Aggregate(Point3.Origin, (sum, neighbour) =>
                sum + neighbour.Weight * views[neighbour.View].Source.FromOrigin()
            );
            Assert.InRange((source - views[view].Source).Length(), 0, 2);
        }
    }

    [Fact]
    public void Views_in_no_order_are_each_simulated_and_a_repeated_view_once()
    {
        var circle = Bench.Arm.Scan(OrbitFamilies.Circle(50)).Views;
        Assert.Equal(50, new ViewSampling([.. circle.Select((_, view) => circle[view * 7 % 50])], 10).Simulated.Count);
        Assert.Equal([(0, 1.0)], new ViewSampling([circle[3], circle[3], circle[3]], 10).Neighbours(2));
    }
}
