using System.ComponentModel;
using CbctGrid.Reconstruction;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Specs;

internal sealed record ReconstructSpec
{
    [Description("The method.")]
    public ReconstructionMethod Method { get; init; } = ReconstructionMethod.Sirt;

    [Description("Passes over all views. Resolution and noise both rise with them."), Limits(1, 100_000)]
    public int Iterations { get; init; } = 100;

    [Description("The voxel counts along x, y and z. Default: enough to hold the phantom."), Items(3, OrOne = true), Limits(1, 16384)]
    public int[]? Voxels { get; init; }

    [Description("The voxel size: one number or three. Default: a pixel's size at the isocentre."), Items(3, OrOne = true), Limits(1e-4, 1e3)]
    public double[]? VoxelMm { get; init; }

    [Description("The middle of the volume."), Items(3), Limits(-1e4, 1e4)]
    public double[] CenterMm { get; init; } = [0, 0, 0];

    [Description("Sets negative voxels to zero after each update, which makes the method non-linear.")]
    public bool NonNegative { get; init; }

    public ReconstructionSettings Settings() => new() { Method = Method, Iterations = Iterations, NonNegative = NonNegative };
}
