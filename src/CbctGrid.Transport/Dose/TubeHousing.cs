using CbctGrid.Core.Materials;
using CbctGrid.Core.Spectra;
using MathNet.Numerics.RootFinding;

namespace CbctGrid.Transport.Dose;

/// <summary>A tube's housing as an even shell of lead round the focal spot, through which the bare beam leaks in all directions.</summary>
/// <param name="LeadMm">Its thickness.</param>
/// <param name="AnodeDeg">Of the tube.</param>
internal sealed record TubeHousing(double LeadMm, double AnodeDeg)
{
    private const double RatedAtMm = 1000;
    private const double MaxLeadMm = 30;
    private const double SecondsPerHour = 3600;

    private static readonly Material Lead = MaterialLibrary.Find("Pb")!;

    /// <summary>The housing that leaks a rated air kerma at 1 m in an hour at some voltage and current; null if none does.</summary>
    public static TubeHousing? Rated(double mgyPerHour, double kvp, double milliamperes, double anodeDeg)
    {
        var bare = TungstenTube.Spectrum(kvp, anodeDeg);
        double Excess(double leadMm) =>
            bare.Filtered(Lead, leadMm).Weighted(BeamQuality.AirKermaPerFluence).Weights.Sum()
                / (RatedAtMm * RatedAtMm)
                * milliamperes
                * SecondsPerHour
            - mgyPerHour;
        return Bisection.TryFindRoot(Excess, 0, MaxLeadMm, 1e-9, 100, out var found) ? new(Math.Round(found, 6), anodeDeg) : null;
    }

    /// <summary>In photons per steradian and mAs.</summary>
    public Spectrum Leaking(double kvp) => TungstenTube.Spectrum(kvp, AnodeDeg).Filtered(Lead, LeadMm);
}
