using System.ComponentModel;

namespace CbctGrid.Studies.Specs;

internal enum Engine
{
    Operator,
}

internal sealed record SimulateSpec
{
    [Description("operator traces the primary beam exactly, and has no scatter.")]
    public Engine Engine { get; init; }

    [Description("Adds photon and electronic noise. Default: whenever the scanner has an exposure.")]
    public bool? Noise { get; init; }

    [Description("Sends many rays through the pixels at outlines and thin shapes. Without them there is no focal spot and no blur of the signal.")]
    public bool SubpixelRays { get; init; } = true;
}
