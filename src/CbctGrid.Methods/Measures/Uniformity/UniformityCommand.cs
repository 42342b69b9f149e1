using CbctGrid.Core.Phantoms;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Quality.Images;

namespace CbctGrid.Methods.Measures;

/// <summary><c>cbctgrid measure uniformity</c>.</summary>
internal static class UniformityCommand
{
    public static VolumeCommand Command { get; } =
        VolumeCommand.OnVolume<RegionFlags>("uniformity", "The middle of a cylinder, given as the region, against its rim.", Run);

    private static Figures Run(Subject subject, RegionFlags spec)
    {
        if (Subject.ShapeOf(spec.Region ?? "") is not { Kind: ShapeKind.Cylinder } shape)
            throw Subject.Needs("--region: the phantom, as a cylinder");
        var phantom = shape;
        var found = Contrast.Uniformity(subject.Volume, phantom.Center, phantom.HalfSize.X, 2 * phantom.HalfSize.Z);
        return new Figures()
            .With("largest_difference", found.LargestDifference)
            .With("range", found.Range)
            .With("center", found.Center)
            .With("left", found.Periphery[0])
            .With("posterior", found.Periphery[1])
            .With("right", found.Periphery[2])
            .With("anterior", found.Periphery[3]);
    }
}
