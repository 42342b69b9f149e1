using System.ComponentModel;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Quality.Images;
using CbctGrid.Quality.Noise;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

/// <summary><c>cbctgrid measure nps</c>.</summary>
internal static class NoiseCommand
{
    public static VolumeCommand Command { get; } =
        VolumeCommand.OnVolume<Flags>("nps", "Noise and its power spectrum in a uniform region.", Run);

    private static Figures Run(Subject subject, Flags spec)
    {
        var volume = subject.Volume;
        var region = subject.Region(spec.Region);
        var sigma = spec.SigmaVoxels ?? NoiseTexture.DefaultSigmaVoxels;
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
        var result = new Figures()
            .With("mean", mean)
            .With("nm", region.Statistics(volume).StandardDeviation)
            .With("nmmr", texture.PeakRatio)
            .With("slice_nps", texture.Radial);
        if (spec.Reference is { } path)
        {
            var reference = NoiseTexture.Of(subject.Beside(path, Interpolation.Linear, region), region, Workers.Shared, sigma);
            result.With("ncc", texture.Correlation(reference)).With("nmpe_percent", texture.PercentError(reference));
        }

        var patches = Patches(region);
        if (patches.Length < NoisePower.MinPatches)
        {
            subject.Reader.Warn(
                $"The region is too small for {NoisePower.MinPatches} square patches, "
                    + "so there is only the spectrum of whole slices."
            );
            return result;
        }

        var power = NoisePower.Measure(volume, patches, PatchFinder.Side(volume.Grid));
        return result
            .With("noise", power.StandardDeviation)
            .With("nps_mean_frequency_per_mm", power.MeanFrequency)
            .With("nps", power.Nps);
    }

    /// <summary>The squares nearest to the region's middle that lie wholly in it.</summary>
    private static Patch[] Patches(Region region)
    {
        var grid = region.Grid;
        var (first, size) = Components.Box(region, region.Indices());
        var side = PatchFinder.Side(region.Grid);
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

    private sealed record Flags : RegionFlags
    {
        [Description("The volume to compare with.")]
        public string? Reference { get; init; }

        [Description("A second scan of the same object. Noise is then measured on their difference, divided by the root of 2.")]
        public string? Repeat { get; init; }

        [Description("The blur that is taken off each slice for slice_nps. Default: 5."), Limits(0.5, 100)]
        public double? SigmaVoxels { get; init; }
    }
}
