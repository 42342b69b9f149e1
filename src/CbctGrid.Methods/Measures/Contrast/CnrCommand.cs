using System.ComponentModel;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Quality.Images;

namespace CbctGrid.Methods.Measures;

/// <summary><c>cbctgrid measure cnr</c>.</summary>
internal static class CnrCommand
{
    public static VolumeCommand Command { get; } =
        VolumeCommand.OnVolume<Flags>("cnr", "The contrast-to-noise ratio of a region against a background.", Run);

    private static Figures Run(Subject subject, Flags spec)
    {
        var target = subject.Region(spec.Region ?? throw Subject.Needs("--region")).Statistics(subject.Volume);
        var background = subject.Region(spec.Background ?? throw Subject.Needs("--background")).Statistics(subject.Volume);
        return new Figures()
            .With("cnr", Contrast.ToNoise(target, background))
            .With("contrast", target.Mean - background.Mean)
            .With("mean", target.Mean)
            .With("background_mean", background.Mean)
            .With("background_sd", background.StandardDeviation);
    }

    private sealed record Flags : RegionFlags
    {
        [Description("The region that the contrast and the noise are taken from.")]
        public string? Background { get; init; }
    }
}
