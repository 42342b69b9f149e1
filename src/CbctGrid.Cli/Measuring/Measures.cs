using CbctGrid.Cli.Shell;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Quality.Images;
using CbctGrid.Quality.Noise;
using CbctGrid.Quality.Resolution;

namespace CbctGrid.Cli.Measuring;

/// <summary>Each kind of measurement, from its flags to its named figures. Values are in the volume's own unit.</summary>
internal static class Measures
{
    public static Measurement Wire(Subject subject, MeasureSpec spec)
    {
        var grid = subject.Volume.Grid;
        if (Resampling.AlignedGrid(grid).Count != grid.Count)
            Terminal.Warn([
                "The volume is oblique and is resampled onto the axes, which lowers its MTF. "
                    + "'measure edge' needs no resampling.",
            ]);
        subject = subject with
        {
            Volume = Resampling.Aligned(subject.Volume, Interpolation.Linear, subject.Volume.Values.Min(), Workers.Shared),
        };
        var wire = WireFinder.Find(subject.Volume, subject.Region(spec.Region));
        var found = WireMtf.Measure(subject.Volume, wire, [], spec.WindowMm);
        var place = Formats.Numbers.Join(", ", Enumerable.Range(0, 3).Select(axis => Math.Round(wire.Center[axis], 1)));
        Terminal.Say($"The wire at ({place}) mm measures along {"xyz"[wire.MeasuredAxis()]}.");
        return new Measurement()
            .With("mtf50_per_mm", found.Mtf50)
            .With("mtf10_per_mm", found.Mtf10)
            .With("r_squared", found.RSquared)
            .With("slant_deg", wire.SlantDeg())
            .With("mtf", found.Mtf)
            .With("lsf", found.Lsf);
    }

    public static Measurement Edge(Subject subject, MeasureSpec spec) =>
        OfEdge("mtf", EdgeMtf.OfPlane(subject.Volume, subject.Region(spec.Region)));

    public static Measurement Ttf(Subject subject, MeasureSpec spec) =>
        OfEdge(
            "ttf",
            EdgeMtf.OfInsert(
                subject.Volume,
                Subject.ShapeOf(spec.Region ?? "") is { Kind: not ShapeKind.Box } insert
                    ? insert
                    : throw Needs("--region: the insert, as a cylinder or a sphere")
            )
        );

    public static Measurement Noise(Subject subject, MeasureSpec spec)
    {
        var (volume, region, sigma) = (
            subject.Volume,
            subject.Region(spec.Region),
            spec.SigmaVoxels ?? NoiseTexture.DefaultSigmaVoxels
        );
        var mean = region.Statistics(volume).Mean;
        if (spec.Repeat is { } repeat)
            volume = new(
                volume.Grid,
                [
                    .. volume.Values.Zip(subject.Beside(repeat, Interpolation.Linear, region).Values, (a, b) =>
                        (a - b) / MathF.Sqrt(2)
                    ),
                ]
            );
        var texture = NoiseTexture.Of(volume, region, Workers.Shared, sigma);
        var result = new Measurement()
            .With("mean", mean)
            .With("nm", region.Statistics(volume).StandardDeviation)
            .With("nmmr", texture.PeakRatio)
            .With("slice_nps", texture.Radial);
        if (
            spec.Reference is { } path
            && NoiseTexture.Of(subject.Beside(path, Interpolation.Linear, region), region, Workers.Shared, sigma) is var reference
        )
            result.With("ncc", texture.Correlation(reference)).With("nmpe_percent", texture.PercentError(reference));

        var patches = Patches(region);
        if (patches.Length < NoisePower.LeastPatches)
        {
            Terminal.Warn([
                $"The region is too small for {NoisePower.LeastPatches} square patches, "
                    + "so there is only the spectrum of whole slices.",
            ]);
            return result;
        }

        var power = NoisePower.Measure(volume, patches, PatchFinder.Side(volume.Grid));
        return result
            .With("noise", power.StandardDeviation)
            .With("nps_mean_frequency_per_mm", power.MeanFrequency)
            .With("nps", power.Nps);
    }

    public static Measurement Cnr(Subject subject, MeasureSpec spec)
    {
        var target = subject.Region(spec.Region ?? throw Needs("--region")).Statistics(subject.Volume);
        var background = subject.Region(spec.Background ?? throw Needs("--background")).Statistics(subject.Volume);
        return new Measurement()
            .With("cnr", Contrast.ToNoise(target, background))
            .With("contrast", target.Mean - background.Mean)
            .With("mean", target.Mean)
            .With("background_mean", background.Mean)
            .With("background_sd", background.StandardDeviation);
    }

    public static Measurement Uniformity(Subject subject, MeasureSpec spec)
    {
        var phantom = Subject.ShapeOf(spec.Region ?? "") is { Kind: ShapeKind.Cylinder } shape
            ? shape
            : throw Needs("--region: the phantom, as a cylinder");
        var found = Contrast.Uniformity(subject.Volume, phantom.Center, phantom.HalfSize.X, 2 * phantom.HalfSize.Z);
        return new Measurement()
            .With("largest_difference", found.LargestDifference)
            .With("range", found.Range)
            .With("center", found.Center)
            .With("left", found.Periphery[0])
            .With("posterior", found.Periphery[1])
            .With("right", found.Periphery[2])
            .With("anterior", found.Periphery[3]);
    }

    public static Measurement Compare(Subject subject, MeasureSpec spec)
    {
        var region = subject.Region(spec.Region);
        var reference = subject.Beside(spec.Reference ?? throw Needs("--reference"), Interpolation.Linear, region);
        var differences = Differences.Of(subject.Volume, reference, region);
        var result = new Measurement()
            .With("bias", differences.Bias)
            .With("mae", differences.Mae)
            .With("rmse", differences.Rmse)
            .With("nrmse", differences.Nrmse)
            .With("rcbv", differences.Rcbv);
        var window = spec.Window is [var low, var high] ? (low, high) : (reference.Values.Min(), reference.Values.Max());
        if (!(window.Item2 > window.Item1))
        {
            Terminal.Warn([
                "The reference has one value only, or the window is empty. SSIM, "
                    + "FSIM and edges need --window from low to high.",
            ]);
            return result;
        }

        var similarity = Similarity.Of(subject.Volume, reference, region, window, Workers.Shared);
        return result
            .With("ssim", similarity.Ssim)
            .With("fsim", similarity.Fsim)
            .With("epr", similarity.EdgePreservation)
            .With("egr", similarity.EdgeGeneration);
    }

    /// <summary>Over several cases: means of the cases' scores, and lesions pooled.</summary>
    public static Measurement Masks(IEnumerable<(Subject Mask, string Reference)> cases, MeasureSpec spec)
    {
        var (scores, lesions) = (new List<MaskScores>(), new LesionScores([], 0, 0));
        Region Marked(Volume labels) => Region.Where(labels, value => spec.Label is { } label ? value == label : value != 0);
        foreach (var (subject, path) in cases)
        {
            var (mask, reference) = (Marked(subject.Volume), Marked(subject.Beside(path, Interpolation.Nearest)));
            if (spec.Clean && Components.LargestFilled(Region.Where(subject.Volume, value => value != 0)) is var organ)
                mask = spec.Label is null ? organ : mask with { Inside = [.. mask.Inside.Zip(organ.Inside, (a, b) => a && b)] };
            scores.Add(MaskScores.Of(mask, reference));
            var more = LesionScores.Of(mask, reference, spec.LeastOverlap ?? LesionScores.DefaultLeastOverlap);
            lesions = new([.. lesions.Found, .. more.Found], lesions.Missed + more.Missed, lesions.Spurious + more.Spurious);
        }

        var result = new Measurement();
        foreach (var (prefix, group) in new[] { ("", scores), ("lesion_", lesions.Found) })
        {
            result
                .With($"{prefix}dice", group.Average(s => (double?)s.Dice))
                .With($"{prefix}rvd", group.Average(s => s.RelativeVolumeDifference))
                .With($"{prefix}asd_mm", group.Average(s => s.Surface?.Mean))
                .With($"{prefix}rmsd_mm", group.Average(s => s.Surface?.RootMeanSquare))
                .With($"{prefix}msd_mm", group.Average(s => s.Surface?.Max));
        }

        return result
            .With("global_dice", MaskScores.GlobalDice(scores))
            .With("recall", lesions.Recall)
            .With("precision", lesions.Precision)
            .With("lesions_found", lesions.Found.Count)
            .With("lesions_missed", lesions.Missed)
            .With("lesions_spurious", lesions.Spurious);
    }

    private static Measurement OfEdge(string name, EdgeResolution edge) =>
        new Measurement()
            .With($"{name}50_per_mm", edge.Mtf50)
            .With($"{name}10_per_mm", edge.Mtf10)
            .With("contrast", edge.Contrast)
            .With(name, edge.Mtf)
            .With("esf", edge.Esf);

    /// <summary>The squares nearest to the region's middle that lie wholly in it.</summary>
    private static Patch[] Patches(Region region)
    {
        var (grid, (first, size), side) = (region.Grid, Components.Box(region, region.Indices()), PatchFinder.Side(region.Grid));
        return PatchFinder.Nearest(
            grid,
            grid.Position(first.I + size.I / 2.0, first.J + size.J / 2.0, first.K + size.K / 2.0),
            box =>
            {
                var corner = grid.Locate(box.Min) + new Vec3(0.5, 0.5, 0.5);
                var start = grid.IndexOf((int)Math.Round(corner.X), (int)Math.Round(corner.Y), (int)Math.Round(corner.Z));
                return Enumerable.Range(0, side).All(row => !region.Inside.AsSpan(start + row * grid.Nx, side).Contains(false));
            }
        );
    }

    private static InputException Needs(string what) => new($"This measurement needs {what}.");
}
