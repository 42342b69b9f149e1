using System.ComponentModel;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Corrections;

internal enum TruncationMethod
{
    SquaredCosine,
    Cosine,
    Exponential,
    Dart,
    Prior,
}

internal sealed record TruncationCorrectionSpec : CorrectionSpec
{
    [Description("The first three fade each row out; dart and prior take the missing rays from an image.")]
    public TruncationMethod Method { get; init; }

    [
        Description(
            "The width at the isocentre that rows are extended to. Default: the volume's or the detector's, whichever is more."
        ),
        Limits(1, 2000)
    ]
    public double? DiameterMm { get; init; }

    [
        Description("For exponential: the length on the detector over which it falls by e. Default: a third of the extension."),
        Limits(0.01, 1e4)
    ]
    public double? DecayMm { get; init; }

    [Description("For dart. Default: 100."), Limits(1, 100_000)]
    public int? Iterations { get; init; }

    [Description("For dart: the voxels across its image. Default: 64."), Limits(16, 1024)]
    public int? Voxels { get; init; }

    [Description("For prior: a volume in 1/mm, placed in the scanner's frame.")]
    public string? File { get; init; }

    [
        Description(
            "For dart and prior: the length on the detector over which their mismatch at the edge fades out. Default: 30."
        ),
        Limits(0, 1e4)
    ]
    public double? SeamMm { get; init; }

    public override void CheckKeysFit(YamlLocation place)
    {
        Only(place, Method, Method is TruncationMethod.Exponential, ("decay_mm", DecayMm));
        Only(place, Method, Method is TruncationMethod.Dart, ("iterations", Iterations), ("voxels", Voxels));
        Needs(place, Method, Method is TruncationMethod.Prior, "file", File);
        Only(place, Method, Method is TruncationMethod.Dart or TruncationMethod.Prior, ("seam_mm", SeamMm));
    }
}
