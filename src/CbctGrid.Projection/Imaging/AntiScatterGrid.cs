namespace CbctGrid.Projection.Imaging;

/// <summary>Lead strips that run along the detector's columns, focused on the source. It casts no visible lines.</summary>
/// <param name="Ratio">The strips' height over the gap between them.</param>
/// <param name="LinesPerCm">Strips in each centimetre.</param>
/// <param name="StripMm">The thickness of a strip.</param>
/// <param name="PrimaryTransmission">The share of primary photons that pass strips, gaps and covers.</param>
internal sealed record AntiScatterGrid(
    double Ratio = 10,
    double LinesPerCm = 60,
    double StripMm = 0.03,
    double PrimaryTransmission = 0.75
)
{
    public GridStrips Strips() =>
        new((float)(10 / LinesPerCm), (float)(Ratio * (10 / LinesPerCm - StripMm)), (float)StripMm, (float)PrimaryTransmission);
}

/// <summary>The same in mm, as transport takes it on the CPU and on a GPU.</summary>
internal readonly record struct GridStrips(float Period, float Height, float Thickness, float PrimaryTransmission)
{
    /// <summary>
    /// The chance that a photon passes, averaged over where it meets the strips. Scatter in the grid is left out.
    /// </summary>
    /// <param name="offFocus">How far it drifts across the strips for each mm of their height.</param>
    /// <param name="cosine">Of its angle to the detector's normal.</param>
    /// <param name="leadPerMm">Lead's attenuation at its energy.</param>
    public float Transmission(float offFocus, float cosine, float leadPerMm)
    {
        var crossings = Height * Math.Abs(offFocus) / Period;
        var perStrip = leadPerMm * Math.Min(Thickness / Math.Abs(offFocus), Height) / cosine;
        var whole = MathF.Floor(crossings);
        return PrimaryTransmission * MathF.Exp(-whole * perStrip) * (1 + (crossings - whole) * (MathF.Exp(-perStrip) - 1));
    }
}
