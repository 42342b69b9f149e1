using System.ComponentModel;
using System.Text.Json.Serialization;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Images;

internal sealed record ReconstructSpec : OpenSpec
{
    public const string MethodChoices = "reconstructors";
    public const string StartChoices = "starts";
    public const string DefaultMethod = "sirt";

    [Description("The method. Default: sirt.")]
    [OneOf(MethodChoices)]
    public string Method { get; init; } = DefaultMethod;

    [Description("Passes over all views. Resolution and noise both rise with them. Default: 100, or fewer where those converge.")]
    [Limits(1, 100_000)]
    public int? Iterations { get; init; }

    [
        Description("The voxel counts along x, y and z. Default: enough to hold the patient."),
        Items(3, OrOne = true),
        Limits(1, 16384)
    ]
    public int[]? Voxels { get; init; }

    [
        Description("The voxel size: one number or three. Default: a pixel's size at the isocentre."),
        Items(3, OrOne = true),
        Limits(1e-4, 1e3)
    ]
    public double[]? VoxelMm { get; init; }

    [Description("The middle of the volume. Default: the point that the orbits turn about."), Items(3), Limits(-1e4, 1e4)]
    public double[]? CenterMm { get; init; }

    [Description(Triples.InPatient), Items(3), Limits(-1e5, 1e5)]
    public double[]? PatientMm { get; init; }

    [Description(
        "For the iterative methods: all else that the beam crosses is solved too, in voxels of this size. 0 leaves it out. Default: auto."
    )]
    [Limits(0, 1e3, OrAuto = true)]
    public double? OuterVoxelMm { get; init; }

    [Description("Sets negative voxels to zero after each update, which makes the method non-linear.")]
    public bool NonNegative { get; init; }

    [Description("Stops when the residual has changed by less than this share in two iterations running."), Limits(0, 0.5)]
    public double? Tolerance { get; init; }

    [Description("Stops when the RMS residual of the line integrals is below this."), Limits(0, 100)]
    public double? TargetResidual { get; init; }

    [
        Description("Updates in one pass, each from every n-th view. Above 1, sirt is the method of ordered subsets."),
        Limits(1, 100_000)
    ]
    public int? Subsets { get; init; }

    [Description("Scales the updates of sirt, sart and polychromatic. Default: 1."), Limits(0, 1.999, AboveMin = true)]
    public double? Relaxation { get; init; }

    [Description("For penalized-likelihood and polychromatic. Default: huber.")]
    public PenaltyKind? Penalty { get; init; }

    [
        Description(
            "The penalty's weight: mm^2 for penalized-likelihood and polychromatic, mm for total-variation. Default: a mild one."
        ),
        Limits(0, 1e20)
    ]
    public double? Beta { get; init; }

    [
        Description("The step between voxels below which a penalty is quadratic. Default: 1e-3 (Huber) or 1e-4 (TV)."),
        Limits(1e-12, 1e3)
    ]
    public double? DeltaPerMm { get; init; }

    [Description("Nesterov's momentum, for the penalised methods. Default: true.")]
    public bool? Momentum { get; init; }

    [Description("The air scan's count in a binned pixel, for the likelihood methods. Default: the exposure's, or 10,000.")]
    [Limits(0, 1e15, AboveMin = true)]
    public double? PhotonsPerPixel { get; init; }

    [Description(
        "Starts the iterations from a quick method's volume. fdk has the Hann window, and needs an orbit that it suits."
    )]
    [OneOf(StartChoices)]
    [JsonPropertyOrder(AfterAddedKeys)]
    public string? StartFrom { get; init; }

    [Description("Starts the iterations from this volume in 1/mm, which is resampled if need be.")]
    [JsonPropertyOrder(AfterAddedKeys)]
    public string? StartFile { get; init; }

    [Description("Works in slabs to stay within this much memory. It changes the time, never the result."), Limits(1, 1e9)]
    [JsonPropertyOrder(AfterAddedKeys)]
    public double? MemoryMb { get; init; }

    [Description("Also gives the volume in HU.")]
    [JsonPropertyOrder(AfterAddedKeys)]
    public bool? Hu { get; init; }

    [Description("The attenuation that is 0 HU; it implies hu. Default: water's, for the beam in the middle of the phantom.")]
    [Limits(0, 10, AboveMin = true)]
    [JsonPropertyOrder(AfterAddedKeys)]
    public double? WaterPerMm { get; init; }

    public bool WantsHu() => Hu ?? WaterPerMm is not null;

    public ReconstructionSettings Settings(SolverKind solver)
    {
        var usual = new ReconstructionSettings { Method = solver };
        return usual with
        {
            Iterations = Iterations ?? usual.Iterations,
            NonNegative = NonNegative,
            Tolerance = Tolerance ?? usual.Tolerance,
            TargetResidual = TargetResidual ?? usual.TargetResidual,
            Subsets = Subsets,
            Relaxation = Relaxation ?? usual.Relaxation,

            Penalty = Penalty ?? usual.Penalty,
            Beta = Beta,
            Delta = DeltaPerMm,
            Momentum = Momentum ?? usual.Momentum,
            PhotonsPerPixel = PhotonsPerPixel ?? usual.PhotonsPerPixel,
            MemoryBudgetBytes = (long?)(MemoryMb * 1e6),
        };
    }
}
