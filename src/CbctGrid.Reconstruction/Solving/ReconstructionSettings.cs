using System.Text.Json.Serialization;
using CbctGrid.Core.Geometry;
using CbctGrid.Reconstruction.Nested;

namespace CbctGrid.Reconstruction.Solving;

internal enum RampWindow
{
    RamLak,
    SheppLogan,
    Cosine,
    Hamming,
    Hann,
}

internal enum PenaltyKind
{
    Huber,
    Quadratic,
}

/// <summary>
/// What to reconstruct with; see docs/reconstruction.md. A method ignores the settings that are not meant for it.
/// </summary>
internal sealed record ReconstructionSettings
{
    public const double DefaultPhotonsPerPixel = 1e4;
    public const int DefaultIterations = 100;

    public required SolverKind Method { get; init; }

    /// <summary>The most passes over all views.</summary>
    public int Iterations { get; init; } = DefaultIterations;

    /// <summary>Stops when the residual has changed by less than this share in two iterations running. 0 never stops.</summary>
    public double Tolerance { get; init; }

    /// <summary>Stops when the residual is below this, such as the noise of the line integrals. 0 never stops.</summary>
    public double TargetResidual { get; init; }

    /// <summary>
    /// Updates in one pass, each from every n-th view. By default as <see cref="SolverKind.Subsets"/> has it.
    /// </summary>
    public int? Subsets { get; init; }

    /// <summary>Scales the updates of SIRT and SART. Between 0 and 2.</summary>
    public double Relaxation { get; init; } = 1;

    /// <summary>Sets negative voxels to zero after each update, which makes the method non-linear. Not for CGLS or FDK.</summary>
    public bool NonNegative { get; init; }

    /// <summary>The window on FDK's ramp filter.</summary>
    public RampWindow Window { get; init; } = RampWindow.RamLak;

    /// <summary>Where FDK's window ends, as a share of the detector's Nyquist frequency.</summary>
    public double Cutoff { get; init; } = 1;

    /// <summary>For FDK, the pixels of each view that hold a measurement; null if all do.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<PixelWindow>? Lit { get; init; }

    /// <summary>For penalised likelihood.</summary>
    public PenaltyKind Penalty { get; init; } = PenaltyKind.Huber;

    /// <summary>
    /// The penalty's weight: mm^2 for penalised likelihood and mm for total variation. By default a mild one, from
    /// <see cref="Solving.Penalty.DefaultBeta"/>.
    /// </summary>
    public double? Beta { get; init; }

    /// <summary>
    /// The step between voxels, in 1/mm, below which a penalty is quadratic. By default 1e-3 (Huber) or 1e-4 (TV).
    /// </summary>
    public double? Delta { get; init; }

    /// <summary>Nesterov's momentum, for the penalised methods.</summary>
    public bool Momentum { get; init; } = true;

    /// <summary>The photons that a pixel counts in one view with nothing in the beam, for penalised likelihood.</summary>
    public double PhotonsPerPixel { get; init; } = DefaultPhotonsPerPixel;

    /// <summary>Each view's count over <see cref="PhotonsPerPixel"/>; null if all have that.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<double>? Exposures { get; init; }

    /// <summary>
    /// The most memory to use, with the projections and the result. It changes the time taken, never the result.
    /// </summary>
    public long? MemoryBudgetBytes { get; init; }

    /// <summary>The beam and the materials, for the polychromatic method.</summary>
    public PolychromaticModel? Polychromatic { get; init; }

    /// <summary>What the beam crosses outside the volume, for the iterative methods; null to take that for empty.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public OuterRegion? Outer { get; init; }

    public double PhotonsAt(int view) => PhotonsPerPixel * (Exposures?[view] ?? 1);

    public int SubsetsFor(int views) => Math.Min(views, Method.Subsets(Subsets, views));
}
