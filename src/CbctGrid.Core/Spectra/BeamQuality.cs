using CbctGrid.Core.Materials;

namespace CbctGrid.Core.Spectra;

/// <summary>Filtration, air kerma and half-value layers of a spectrum, all in narrow-beam geometry.</summary>
internal static class BeamQuality
{
    private const double ThickestAluminiumMm = 200;

    /// <summary>The same spectrum, if it has photons and the tables cover all of them.</summary>
    public static Spectrum Checked(this Spectrum spectrum)
    {
        if (spectrum.Weights.Any(weight => !double.IsFinite(weight) || weight < 0))
            throw new InputException(
                "The spectrum has a weight that is negative or not a number. Give photon numbers of 0 or more."
            );
        if (!(spectrum.Weights.Sum() > 0))
            throw new InputException("The spectrum has no photons. Check its weights, and use thinner filters.");
        _ = spectrum.Mean(PhotonEnergy.Checked);
        return spectrum;
    }

    /// <summary>What passes a slab without interacting. The weights keep their scale, so the output falls.</summary>
    public static Spectrum Filtered(this Spectrum spectrum, Material filter, double thicknessMm) =>
        spectrum.Weighted(keV => Math.Exp(-filter.Attenuation(keV) * thicknessMm));

    /// <summary>The air kerma, in mGy, of one photon per mm2 at one energy.</summary>
    public static double AirKermaPerFluence(double keV) =>
        keV * 100 * MaterialLibrary.Air.MassEnergyAbsorption(keV) * PhotonEnergy.MilligrayPerKevPerGram;

    /// <summary>The air kerma, in mGy, of one photon per mm2.</summary>
    public static double AirKermaPerFluence(this Spectrum spectrum) => spectrum.Mean(AirKermaPerFluence);

    /// <summary>The air kerma in mGy per mAs at a distance in vacuum, for weights in photons per steradian per mAs.</summary>
    public static double AirKermaPerMas(this Spectrum spectrum, double distanceMm) =>
        spectrum.Weights.Sum() / (distanceMm * distanceMm) * spectrum.AirKermaPerFluence();

    /// <summary>The aluminium, in mm, that leaves a share of the air kerma: 0.5 for the first half-value layer.</summary>
    public static double HalfValueLayer(this Spectrum spectrum, double transmitted = 0.5)
    {
        var kerma = spectrum.Weighted(AirKermaPerFluence).Normalized();
        var lines = kerma.EnergiesKev.Select(MaterialLibrary.Aluminium.Attenuation).Zip(kerma.Weights).ToArray();
        return Bisect(mm => lines.Sum(line => line.Second * Math.Exp(-line.First * mm)) > transmitted);
    }

    /// <summary>The aluminium, in mm, to add so that the first half-value layer becomes the one asked for.</summary>
    public static double AluminiumForHalfValueLayer(this Spectrum spectrum, double halfValueLayerMm)
    {
        double After(double mm) => spectrum.Filtered(MaterialLibrary.Aluminium, mm).HalfValueLayer();
        var least = After(0);
        var most = After(ThickestAluminiumMm);
        if (!(halfValueLayerMm >= least * (1 - 1e-6) && halfValueLayerMm <= most))
        {
            throw new InputException(
                $"No aluminium filter gives a half-value layer of {halfValueLayerMm:G6} mm Al. "
                    + $"This beam can reach {least:F2} to {most:F2} mm: change the voltage or the other filters."
            );
        }

        return Bisect(mm => After(mm) < halfValueLayerMm);
    }

    private static double Bisect(Func<double, bool> isTooThin)
    {
        var thin = 0.0;
        var thick = ThickestAluminiumMm;
        while (thick - thin > 1e-7)
        {
            var middle = (thin + thick) / 2;
            (thin, thick) = isTooThin(middle) ? (middle, thick) : (thin, middle);
        }

        return thin;
    }
}
