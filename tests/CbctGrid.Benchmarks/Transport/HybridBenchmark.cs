using CbctGrid.Benchmarks.Workloads;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Phantoms.Presets;
using CbctGrid.Core.Spectra;
using CbctGrid.Core.Threading;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;
using CbctGrid.Transport.Scatter;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Benchmarks.Transport;

/// <summary>The hybrid engine's scatter at its default settings against a long plain run, midway between simulated views.</summary>
internal static class HybridBenchmark
{
    private const long HybridHistories = 500_000;
    private const int Seeds = 10;

    /// <summary>Two titanium screws in a vertebra, and a steel ball the size of a hip's head.</summary>
    private const string Metal = """
        , isocenter_mm: [3.6, -120, 284], shapes: [
            {type: screw, center_mm: [-15, -5, 0], axis: [0.15, -1, 0], diameter_mm: 6.5, length_mm: 45, material: ti6al4v},
            {type: screw, center_mm: [15, -5, 0], axis: [-0.15, -1, 0], diameter_mm: 6.5, length_mm: 45, material: ti6al4v},
            {type: sphere, center_mm: [80, -40, -70], radius_mm: 16, material: steel}]
        """;

    public static void RunOnTorso(int azimuthDeg)
    {
        var arm = new CArm(785, 1200, new(32, 24), 12.5, 12.5);
        var spectrum = TungstenTube.Spectrum(100, 12).Filtered(MaterialLibrary.Aluminium, 3.3);
        var simulation = new Simulation(
            new(new(null, Anatomy.Torso(0), MaterialLibrary.Air)),
            new(spectrum),
            new(),
            arm.Detector
        );
        Compare($"Azimuth {azimuthDeg}", simulation, arm.Scan(OrbitFamilies.Circle(360)).Views, azimuthDeg, 1_800_000_000);
    }

    /// <summary>On the scan of H1, whose views are 1.2 degrees apart.</summary>
    public static void RunOnPatient()
    {
        (string Name, int View, string Phantom, string Detector)[] cases =
        [
            ("Front", 4, "", ""),
            ("Side", 79, "", ""),
            ("Oblique, with metal", 37, Metal, ""),
            ("Side, with metal and a grid", 79, Metal, ", grid: {ratio: 10}"),
        ];
        foreach (var (name, view, phantom, detector) in cases)
        {
            var study = LocalStudy.OfText("h1.yaml", StudyTexts.H1(SamplePatient.Ct, phantom, detector), Samples.Folder);
            var acquisition = study.Plan.Orbits[0].Acquisition;
            var run = new DirectRun(Workers.Shared, study.Voxels);
            run.Finish(acquisition.Phantom);
            Compare(name, acquisition.Transport(run), acquisition.Scan.Views, view, 800_000_000);
        }
    }

    private static void Compare(string name, Simulation simulation, IReadOnlyList<View> views, int view, long plainHistories)
    {
        var estimator = new ScatterEstimator(simulation, views[0]);
        ScatterTally Hybrid(int index, int seed) =>
            estimator.Run(Batch.Cut(views[index], seed, index, HybridHistories), Workers.Shared);

        var coarse = new Simulation(simulation.Scene, simulation.Beam, simulation.Detector, estimator.Size);
        Estimate[] reference = [];
        var plainSeconds = CpuSeconds(() => reference = PlainScatter(coarse, estimator.Coarsened(views[view]), plainHistories));
        var signal = reference.Sum(pixel => pixel.Value * pixel.Value);
        var plainVariance = RelativeVariance(reference);
        var total = Estimate.Sum(reference);

        var neighbours = new ViewSampling(views, spacingDeg: 10).Neighbours(view);
        var blended = ScatterImage.Blend([.. neighbours.Select(near => (Hybrid(near.View, seed: 2).Smoothed(), near.Weight))]);
        var difference = reference.Zip(blended.Values, (pixel, value) => Math.Pow(value - pixel.Value, 2)).Sum() / signal;
        Console.WriteLine(
            $"{name}: view {view} from views {string.Join(", ", neighbours.Select(near => near.View))}: "
                + $"RMS difference {Math.Sqrt(difference):0.0%}, of which the plain run's own noise is {Math.Sqrt(plainVariance):0.0%}; "
                + $"total {blended.Values.Sum() / total.Value - 1:+0.0%;-0.0%}"
        );

        // The view itself, before smoothing, shows a bias of the estimator apart from those of smoothing and interpolation.
        ScatterTally[] tallies = [];
        var hybridSeconds = CpuSeconds(() => tallies = [.. Enumerable.Range(3, Seeds).Select(seed => Hybrid(view, seed))]);
        var pixels = Enumerable.Range(0, reference.Length).ToArray();
        var unsmoothed = Array.ConvertAll(pixels, pixel => Estimate.Mean([.. tallies.Select(tally => tally.Mean(pixel))]));
        var found = Estimate.Mean([.. tallies.Select(tally => tally.Mean(pixels))]);
        var chiSquare = reference
            .Zip(unsmoothed, (plain, own) => Math.Pow((own.Value - plain.Value) / double.Hypot(own.Stderr, plain.Stderr), 2))
            .Average();
        Console.WriteLine(
            $"  Before smoothing, over {Seeds} seeds: total {found.Value / total.Value - 1:+0.00%;-0.00%} "
                + $"+- {double.Hypot(found.Stderr, total.Stderr) / total.Value:0.00%}, chi-square {chiSquare:0.00} a pixel"
        );

        var statedVariance = tallies.Average(tally => Math.Pow(tally.RelativeError(), 2));
        var spread = RelativeSpread([.. tallies.Select(tally => tally.Smoothed().Values)]);
        Console.WriteLine(
            $"  After smoothing: stated error {Math.Sqrt(statedVariance):0.00%}, spread between the seeds {spread:0.00%}"
        );

        // Both on the same coarse pixels, and for one simulated view: interpolation between views gains more on top.
        double Gain(double variance) => plainVariance * plainSeconds / (variance * hybridSeconds / Seeds);
        Console.WriteLine(
            $"  Efficiency against the plain run: {Gain(Seeds * RelativeVariance(unsmoothed)):0}x from forced detection and splitting, "
                + $"{Gain(statedVariance):0}x with smoothing"
        );
    }

    /// <summary>In keV a history, and without what a grid scatters of the primary beam, which the hybrid adds to its own primary.</summary>
    private static Estimate[] PlainScatter(Simulation simulation, View view, long histories)
    {
        ImageTally Image(Simulation of, long count)
        {
            var image = of.NewImage();
            of.Run(Batch.Cut(view, 1, 0, count), _ => image, of.NewDose(), Workers.Shared);
            return image;
        }

        var plain = Image(simulation, histories);
        var scatter = Enumerable.Range(0, plain.Size.Pixels).Select(pixel => plain.Pixel(ImagePart.Scatter, pixel));
        var detector = simulation.Detector;
        if (GridScatter.Of(detector, new(simulation.Beam, detector, null, view.SourceToDetector()), view, plain.Size) is { } grid)
        {
            var air = Image(new(new(new(null, [], null)), simulation.Beam, detector, plain.Size), 1_000_000)
                .Image(ImagePart.Primary);
            var primary = plain.Image(ImagePart.Primary);
            scatter = scatter.Select(
                (all, pixel) => all with { Value = all.Value - primary[pixel] * grid.At(pixel, primary[pixel] / air[pixel]) }
            );
        }

        return [.. scatter.Select(pixel => pixel.Scaled(1e-3))];
    }

    private static double RelativeVariance(Estimate[] image) =>
        image.Sum(pixel => pixel.Stderr * pixel.Stderr) / image.Sum(pixel => pixel.Value * pixel.Value);

    /// <summary>The root mean square of the pixels' standard deviations over that of their means.</summary>
    private static double RelativeSpread(float[][] images)
    {
        var means = images[0].Select((_, pixel) => images.Average(image => (double)image[pixel])).ToArray();
        var squares = images.Sum(image => image.Zip(means, (value, mean) => Math.Pow(value - mean, 2)).Sum());
        return Math.Sqrt(squares / (images.Length - 1) / means.Sum(mean => mean * mean));
    }

    private static double CpuSeconds(Action work)
    {
        var before = Environment.CpuUsage.TotalTime;
        work();
        return (Environment.CpuUsage.TotalTime - before).TotalSeconds;
    }
}
