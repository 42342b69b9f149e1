using System.ComponentModel;
using System.Reflection;
using System.Text.Json.Serialization;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Specs;

internal enum ScatterMethod
{
    MonteCarlo,
    Boltzmann,
    Kernel,
    Known,
    Network,
}

internal enum HardeningMethod
{
    Water,
    TwoMaterial,
    Network,
}

internal enum TruncationMethod
{
    SquaredCosine,
    Cosine,
    Exponential,
    Dart,
    Prior,
}

/// <summary>The kinds are listed in the order in which they can be applied.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "type")]
[JsonDerivedType(typeof(ScatterCorrectionSpec), "scatter")]
[JsonDerivedType(typeof(HardeningCorrectionSpec), "beam-hardening")]
[JsonDerivedType(typeof(TruncationCorrectionSpec), "truncation")]
[JsonDerivedType(typeof(RingCorrectionSpec), "rings")]
[JsonDerivedType(typeof(VirtualCorrectionSpec), "virtual")]
[JsonDerivedType(typeof(NetworkCorrectionSpec), "network")]
internal abstract record CorrectionSpec
{
    public static IReadOnlyList<JsonDerivedTypeAttribute> Kinds { get; } =
    [.. typeof(CorrectionSpec).GetCustomAttributes<JsonDerivedTypeAttribute>()];

    public int Rank() => Kinds.Index().First(kind => kind.Item.DerivedType == GetType()).Index;

    public string Kind() => (string)Kinds[Rank()].TypeDiscriminator!;

    /// <summary>A key that the method would ignore is a mistake.</summary>
    public virtual void CheckKeysFit(Place place) { }

    protected static void Needs(Place place, Enum method, bool fits, string key, string? value)
    {
        Only(place, method, fits, (key, value));
        if (fits && value is null)
            throw place.Error($"'{key}' is missing. The method {SpecJson.NameOf(method)} needs it.");
    }

    protected static void Only(Place place, Enum method, bool fits, params (string Key, object? Value)[] keys)
    {
        foreach (var (key, _) in keys.Where(entry => !fits && entry.Value is not null))
            throw place[key]
                .Error($"the method {SpecJson.NameOf(method)} does not use this. Remove it, or choose another method.");
    }
}

internal sealed record ScatterCorrectionSpec : CorrectionSpec
{
    [Description(
        "monte-carlo and boltzmann simulate a first reconstruction; kernel blurs each projection; known takes the engine's own, or a file; network needs a model."
    )]
    public ScatterMethod Method { get; init; }

    [Description("How often the patient is reconstructed and simulated. Default: 3."), Limits(1, 10)]
    public int? Passes { get; init; }

    [Description("For monte-carlo: the histories of each simulated view in the last pass. Default: 200,000."), Limits(4000, 1e10)]
    public long? Histories { get; init; }

    [Description("For boltzmann: the cells along each side of a cubic patient. Default: 16."), Limits(4, 64)]
    public int? Cells { get; init; }

    [Description("How far the C-arm moves between simulated views in the last pass. Default: 15."), Limits(0, 45)]
    public double? SpacingDeg { get; init; }

    [Description(
        "For kernel: the phantom on whose Monte Carlo scatter it is fitted. Default: torso, of another build than the preset's."
    )]
    public PhantomPreset? FitOn { get; init; }

    [Description("For kernel, in place of a fit: its area."), Limits(0, 100)]
    public double? Amplitude { get; init; }

    [Description("For kernel, in place of a fit: its standard deviation on the detector."), Limits(0.1, 1e4)]
    public double? WidthMm { get; init; }

    [
        Description("For kernel, with those two: the share of the attenuation that counts where scatter lands. Default: 0."),
        Limits(0, 1)
    ]
    public double? Asymmetry { get; init; }

    [Description("For network: a model from 'cbctgrid train scatter'.")]
    public string? Model { get; init; }

    [Description("For known: each binned pixel's scatter as a share of the air scan.")]
    public string? File { get; init; }

    public override void CheckKeysFit(Place place)
    {
        Only(
            place,
            Method,
            Method is ScatterMethod.MonteCarlo or ScatterMethod.Boltzmann,
            ("passes", Passes),
            ("spacing_deg", SpacingDeg)
        );
        Only(place, Method, Method is ScatterMethod.MonteCarlo, ("histories", Histories));
        Only(place, Method, Method is ScatterMethod.Boltzmann, ("cells", Cells));
        Only(
            place,
            Method,
            Method is ScatterMethod.Kernel,
            ("fit_on", FitOn),
            ("amplitude", Amplitude),
            ("width_mm", WidthMm),
            ("asymmetry", Asymmetry)
        );
        Needs(place, Method, Method is ScatterMethod.Network, "model", Model);
        Only(place, Method, Method is ScatterMethod.Known, ("file", File));
        if (FitOn is PhantomPreset.Tetrahedra)
            throw place["fit_on"].Error("a kernel is fitted on a body. Use head, torso or water-cylinder.");
        if (
            Amplitude is null != WidthMm is null
            || this is { Amplitude: not null, FitOn: not null } or { Amplitude: null, Asymmetry: not null }
        )
            throw place.Error("give both amplitude and width_mm, or neither and let them be fitted.");
    }
}

internal sealed record HardeningCorrectionSpec : CorrectionSpec
{
    [Description(
        "water takes every ray for water; two-material finds the bone in a first reconstruction; network needs a model."
    )]
    public HardeningMethod Method { get; init; }

    [Description("The energy of the corrected projections, and so of the volume."), Limits(10, 150)]
    public double EnergyKev { get; init; } = 70;

    [Description("For two-material: the material beside water. Default: cortical-bone.")]
    public string? Material { get; init; }

    [
        Description("For two-material: above this, a voxel is a mixture of soft tissue and that material. Default: 100."),
        Limits(0, 5000)
    ]
    public double? SoftHu { get; init; }

    [Description("For network: a model from 'cbctgrid train beam-hardening'.")]
    public string? Model { get; init; }

    public override void CheckKeysFit(Place place)
    {
        Only(place, Method, Method is HardeningMethod.TwoMaterial, ("material", Material), ("soft_hu", SoftHu));
        Needs(place, Method, Method is HardeningMethod.Network, "model", Model);
    }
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

    public override void CheckKeysFit(Place place)
    {
        Only(place, Method, Method is TruncationMethod.Exponential, ("decay_mm", DecayMm));
        Only(place, Method, Method is TruncationMethod.Dart, ("iterations", Iterations), ("voxels", Voxels));
        Needs(place, Method, Method is TruncationMethod.Prior, "file", File);
        Only(place, Method, Method is TruncationMethod.Dart or TruncationMethod.Prior, ("seam_mm", SeamMm));
    }
}

internal sealed record RingCorrectionSpec : CorrectionSpec
{
    [Description("The widest ring. Default: 3 voxels."), Limits(0.01, 100)]
    public double? WidthMm { get; init; }

    [Description("A ring of more contrast is taken for part of the object."), Limits(1, 1e4)]
    public double MaxHu { get; init; } = 200;
}

internal sealed record VirtualCorrectionSpec : CorrectionSpec
{
    [Description("Updates, each from every 25th view and followed by five steps of smoothing."), Limits(1, 100_000)]
    public int Iterations { get; init; } = 25;

    [Description("The first step of smoothing, as a share of the volume's largest value."), Limits(0, 0.1)]
    public double Beta { get; init; } = 0.002;

    [Description("Each step is this share of the one before."), Limits(0.5, 1)]
    public double Decay { get; init; } = 0.993;
}

internal sealed record NetworkCorrectionSpec : CorrectionSpec
{
    [Description("A W-Net from 'cbctgrid train low-dose' or 'cbctgrid train truncation', which works on each axial slice.")]
    public required string Model { get; init; }
}
