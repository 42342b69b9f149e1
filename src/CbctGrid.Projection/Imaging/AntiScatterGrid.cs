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
    /// <summary>The chance that a photon passes, averaged over where it meets the strips. Scatter in the grid is left out.</summary>
    /// <param name="offFocus">How far it drifts across the strips for each mm of their height.</param>
    /// <param name="cosine">Of its angle to the detector's normal.</param>
    /// <param name="leadPerMm">Lead's attenuation at its energy.</param>
    public double Transmission(double offFocus, double cosine, double leadPerMm)
    {
        var period = 10 / LinesPerCm;
        var height = Ratio * (period - StripMm);
        var crossings = height * Math.Abs(offFocus) / period;
        var perStrip = leadPerMm * Math.Min(StripMm / Math.Abs(offFocus), height) / cosine;
        var whole = Math.Floor(crossings);
        return PrimaryTransmission * Math.Exp(-whole * perStrip) * double.Lerp(1, Math.Exp(-perStrip), crossings - whole);
    }
}
