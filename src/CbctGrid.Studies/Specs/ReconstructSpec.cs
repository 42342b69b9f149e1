using System.ComponentModel;
using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Specs;

internal enum StartingMethod
{
    Fdk,
    Deconvolution,
    DeconvolutionUnet,
}

internal sealed record ReconstructSpec
{
    [Description("The method. Default: sirt.")]
    public ReconstructionMethod Method { get; init; } = ReconstructionMethod.Sirt;

    [Description("Passes over all views. Resolution and noise both rise with them. Default: 100."), Limits(1, 100_000)]
    public int Iterations { get; init; } = 100;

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

    [Description("The window on the ramp filter of fdk. Default: ram-lak.")]
    public RampWindow? Window { get; init; }

    [
        Description("Where that window ends, as a share of the detector's Nyquist frequency. Default: 1."),
        Limits(0, 1, AboveMin = true)
    ]
    public double? Cutoff { get; init; }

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

    [Description("The materials and the model of the method polychromatic.")]
    public PolychromaticSpec? Polychromatic { get; init; }

    [Description("For the deconvolution methods: what is done where the system response is weak. Default: rescale.")]
    public Regularizer? Regularizer { get; init; }

    [Description("What counts as weak, in units of the mean response. Default: 3, or 1 for quadratic."), Limits(1e-6, 1e3)]
    public double? Lambda { get; init; }

    [Description("For deconvolution-unet: a model from 'cbctgrid train deconvolution'. Default: the small one that is built in.")]
    public string? Model { get; init; }

    [Description(
        "Starts the iterations from a quick method's volume. fdk has the Hann window, and needs an orbit that it suits."
    )]
    public StartingMethod? StartFrom { get; init; }

    [Description("Starts the iterations from this volume in 1/mm, which is resampled if need be.")]
    public string? StartFile { get; init; }

    [Description("Works in slabs to stay within this much memory. It changes the time, never the result."), Limits(1, 1e9)]
    public double? MemoryMb { get; init; }

    [Description("Also gives the volume in HU.")]
    public bool? Hu { get; init; }

    [Description("The attenuation that is 0 HU; it implies hu. Default: water's, for the beam in the middle of the phantom.")]
    [Limits(0, 10, AboveMin = true)]
    public double? WaterPerMm { get; init; }

    public bool Iterates() =>
        Method is not (ReconstructionMethod.Fdk or ReconstructionMethod.Deconvolution or ReconstructionMethod.DeconvolutionUnet);

    public bool UsesUnet() => Method == ReconstructionMethod.DeconvolutionUnet || StartFrom == StartingMethod.DeconvolutionUnet;

    public bool Deconvolves() =>
        UsesUnet() || Method == ReconstructionMethod.Deconvolution || StartFrom == StartingMethod.Deconvolution;

    public bool WantsHu() => Hu ?? WaterPerMm is not null;

    public ReconstructionSettings Settings()
    {
        var usual = new ReconstructionSettings();
        return new()
        {
            Method = Method,
            Iterations = Iterations,
            NonNegative = NonNegative,
            Tolerance = Tolerance ?? usual.Tolerance,
            TargetResidual = TargetResidual ?? usual.TargetResidual,
            Subsets = Subsets,
            Relaxation = Relaxation ?? usual.Relaxation,
            Window = Window ?? usual.Window,
            Cutoff = Cutoff ?? usual.Cutoff,
            Penalty = Penalty ?? usual.Penalty,
            Beta = Beta,
            Delta = DeltaPerMm,
            Momentum = Momentum ?? usual.Momentum,
            PhotonsPerPixel = PhotonsPerPixel ?? usual.PhotonsPerPixel,
            MemoryBudgetBytes = (long?)(MemoryMb * 1e6),
        };
    }

    /// <summary>A key that the method would ignore is a mistake.</summary>
    public void CheckKeysFit(Place place)
    {
        void Only(bool fits, params (string Key, object? Value)[] keys)
        {
            foreach (var (key, _) in keys.Where(entry => !fits && entry.Value is not null))
                throw place[key]
                    .Error($"the method {SpecJson.NameOf(Method)} does not use this. Remove it, or choose another method.");
        }

        var isFdk = Method == ReconstructionMethod.Fdk;
        var isPolychromatic = Method == ReconstructionMethod.Polychromatic;
        var isLikelihood = isPolychromatic || Method == ReconstructionMethod.PenalizedLikelihood;
        Only(isPolychromatic, ("polychromatic", Polychromatic));
        Only(!isPolychromatic, ("momentum", Momentum));
        Only(isFdk, ("window", Window), ("cutoff", Cutoff));
        Only(
            Iterates(),
            ("tolerance", Tolerance),
            ("target_residual", TargetResidual),
            ("start_from", StartFrom),
            ("start_file", StartFile),
            ("outer_voxel_mm", OuterVoxelMm)
        );
        Only(Deconvolves(), ("regularizer", Regularizer), ("lambda", Lambda));
        Only(UsesUnet(), ("model", Model));
        Only(
            Iterates() && Method != ReconstructionMethod.Cgls,
            ("subsets", Subsets),
            ("non_negative", NonNegative ? true : null)
        );
        Only(isPolychromatic || Method is ReconstructionMethod.Sirt or ReconstructionMethod.Sart, ("relaxation", Relaxation));
        Only(isLikelihood, ("penalty", Penalty), ("photons_per_pixel", PhotonsPerPixel));
        Only(
            isLikelihood || Method == ReconstructionMethod.TotalVariation,
            ("beta", Beta),
            ("delta_per_mm", DeltaPerMm),
            ("momentum", Momentum)
        );
        if (this is { OuterVoxelMm: not null, Polychromatic.OuterWidthMm: not null })
            throw place["outer_voxel_mm"].Error("give outer_voxel_mm or polychromatic.outer_width_mm, not both.");
        if (this is { StartFrom: not null, StartFile: not null })
            throw place["start_file"].Error("give start_from or start_file, not both.");
    }
}
