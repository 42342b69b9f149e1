using CbctGrid.Core;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Phantoms.Presets;
using CbctGrid.Core.Spectra;
using CbctGrid.Core.Threading;
using CbctGrid.Transport.Scatter;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Benchmarks.Transport;

/// <summary>
/// The hybrid engine's scatter at its default settings against a long plain run, on the torso, midway between simulated views.
/// </summary>
internal static class HybridBenchmark
{
    private const long PlainHistories = 1_200_000_000,
        HybridHistories = 500_000;

    public static void Run(int azimuthDeg)
    {
        var arm = new CArm(785, 1200, new(32, 24), 12.5, 12.5);
        var spectrum = TungstenTube.Spectrum(100, 12).Filtered(MaterialLibrary.Aluminium, 3.3);
        var simulation = new Simulation(
            new(new(null, Anatomy.Torso(0), MaterialLibrary.Air)),
            new(spectrum),
            new(),
            arm.Detector
        );
        var views = arm.Scan(OrbitFamilies.Circle(360)).Views;

        var plain = simulation.NewImage();
        var plainSeconds = CpuSeconds(() =>
            simulation.Run(
                Batch.Cut(views[azimuthDeg], 1, azimuthDeg, PlainHistories),
                _ => plain,
                simulation.NewDose(),
                Workers.Shared
            )
        );
        Estimate[] reference =
        [
            .. Enumerable.Range(0, arm.Detector.Pixels).Select(pixel => plain.Pixel(ImagePart.Scatter, pixel).Scaled(1e-3)),
        ];
        var signal = reference.Sum(pixel => pixel.Value * pixel.Value);
        var plainVariance = reference.Sum(pixel => pixel.Stderr * pixel.Stderr) / signal;

        var estimator = new ScatterEstimator(simulation, views[0], Workers.Shared);
        var neighbours = new ViewSampling(views, spacingDeg: 10).Neighbours(azimuthDeg);
        ScatterTally[] tallies = [];
        var hybridSeconds = CpuSeconds(() =>
            tallies = [
                .. neighbours.Select(near =>
                    estimator.Run(Batch.Cut(views[near.View], 2, near.View, HybridHistories), Workers.Shared)
                ),
            ]
        );
        var blended = ScatterImage.Blend([.. tallies.Zip(neighbours, (tally, near) => (tally.Smoothed(), near.Weight))]);
        var difference = reference.Zip(blended.Values, (pixel, value) => Math.Pow(value - pixel.Value, 2)).Sum() / signal;
        Console.WriteLine(
            $"Azimuth {azimuthDeg}, from views {string.Join(", ", neighbours.Select(near => near.View))}: "
                + $"RMS difference {Math.Sqrt(difference):0.0%}, of which the plain run's own noise is {Math.Sqrt(plainVariance):0.0%}; "
                + $"total {blended.Values.Sum() / reference.Sum(pixel => pixel.Value) - 1:+0.0%;-0.0%}"
        );

        // Both on the same coarse pixels, and for one simulated view: interpolation between views gains more on top.
        double Gain(Func<ScatterTally, double> variance) =>
            plainVariance * plainSeconds / (tallies.Average(variance) * hybridSeconds / tallies.Length);
        double Unsmoothed(ScatterTally tally)
        {
            var pixels = reference.Select((_, pixel) => tally.Scores.Mean(pixel)).ToArray();
            return pixels.Sum(pixel => pixel.Stderr * pixel.Stderr) / pixels.Sum(pixel => pixel.Value * pixel.Value);
        }

        Console.WriteLine(
            $"Efficiency against the plain run: {Gain(Unsmoothed):0}x from forced detection and splitting, "
                + $"{Gain(tally => Math.Pow(tally.RelativeError(), 2)):0}x with smoothing"
        );
    }

    private static double CpuSeconds(Action work)
    {
        var before = Environment.CpuUsage.TotalTime;
        work();
        return (Environment.CpuUsage.TotalTime - before).TotalSeconds;
    }
}
