using System.ComponentModel;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Quality.Images;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

/// <summary><c>cbctgrid measure compare</c>.</summary>
internal static class CompareCommand
{
    public static VolumeCommand Command { get; } =
        VolumeCommand.OnVolume<Flags>("compare", "MAE, RMSE, SSIM, FSIM, edge ratios and RCBV against a reference.", Run);

    private static Figures Run(Subject subject, Flags spec)
    {
        var region = subject.Region(spec.Region);
        var reference = subject.Beside(spec.Reference ?? throw Subject.Needs("--reference"), Interpolation.Linear, region);
        var differences = Differences.Of(subject.Volume, reference, region);
        var result = new Figures()
            .With("bias", differences.Bias)
            .With("mae", differences.Mae)
            .With("rmse", differences.Rmse)
            .With("nrmse", differences.Nrmse)
            .With("rcbv", differences.Rcbv);
        var window = spec.Window is [var low, var high] ? (low, high) : (reference.Values.Min(), reference.Values.Max());
        if (!(window.Item2 > window.Item1))
        {
            subject.Reader.Warn(
                "The reference has one value only, or the window is empty. SSIM, "
                    + "FSIM and edges need --window from low to high."
            );
            return result;
        }

        var similarity = Similarity.Of(subject.Volume, reference, region, window, Workers.Shared);
        return result
            .With("ssim", similarity.Ssim)
            .With("fsim", similarity.Fsim)
            .With("epr", similarity.EdgePreservation)
            .With("egr", similarity.EdgeGeneration);
    }

    private sealed record Flags : RegionFlags
    {
        [Description("The volume to compare with.")]
        public string? Reference { get; init; }

        [
            Description("The values that count as black and white in SSIM, FSIM and edges. Default: the reference's range."),
            Items(2)
        ]
        public double[]? Window { get; init; }
    }
}
