using System.ComponentModel;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Specs;

internal enum Engine
{
    Operator,
    MonteCarlo,
    Hybrid,
}

internal sealed record SimulateSpec
{
    public const long HistoryLimit = 100_000_000_000_000;

    [Description(
        "operator traces the primary beam exactly, and has no scatter; monte-carlo follows every photon; hybrid adds Monte Carlo "
            + "scatter to the operator. With a list, the first ranks the orbits and the others are compared with it."
    )]
    [Items(1, 3, OrOne = true)]
    public Engine[] Engine { get; init; } = [Specs.Engine.Operator];

    [Description("Adds photon and electronic noise. Default: whenever the scanner has an exposure.")]
    public bool? Noise { get; init; }

    [Description(
        "Sends many rays through the pixels at outlines and thin shapes. Without them there is no focal spot and no blur of the signal."
    )]
    public bool SubpixelRays { get; init; } = true;

    [Description("For monte-carlo: the photons emitted into the beam in a view. They set its noise."), Limits(1, HistoryLimit)]
    public long? HistoriesPerView { get; init; }

    [Description(
        "For monte-carlo and dose: the histories that a silo runs at a time. By default jobs grow from seconds to minutes."
    )]
    [Limits(1, 1e12)]
    public long? HistoriesPerJob { get; init; }

    [Description(
        "For monte-carlo: stops at this relative error in the darkest tenth of the pixels. Then histories_per_view is the limit."
    )]
    [Limits(1e-5, 0.5)]
    public double? TargetUncertainty { get; init; }

    [Description("For monte-carlo: also writes the images of single Compton, single Rayleigh and multiple scatter.")]
    public bool ScatterParts { get; init; }

    [Description("For monte-carlo: also writes the standard error of each pixel of the primary and scatter images.")]
    public bool UncertaintyImages { get; init; }

    [Description("For hybrid: the histories of each view whose scatter is simulated."), Limits(1000, 1e10)]
    public long ScatterHistories { get; init; } = 500_000;

    [Description("For hybrid: how far the C-arm moves between those views. 0 simulates every view."), Limits(0, 90)]
    public double ScatterSpacingDeg { get; init; } = 10;
}
