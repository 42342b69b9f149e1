using CbctGrid.Core.Materials;
using MathNet.Numerics.Integration;

namespace CbctGrid.Projection.Imaging;

/// <summary>
/// The energy that a photon leaves in a slab of caesium iodide, to first order: it interacts once, and the K fluorescence or
/// Compton photon that it sets free either escapes or is absorbed. Rayleigh scattering deposits nothing and hardly turns it.
/// </summary>
internal static class CsiSlab
{
    private static readonly Material Csi = MaterialLibrary.Find("csi")!;
    private static readonly GaussLegendreRule Quadrature = new(0, 1, 16);

    public static PhotonSignal SignalOf(double keV, double thicknessMm, double thresholdKev)
    {
        var removal = Removal(keV);
        var interacts = 1 - Math.Exp(-removal * thicknessMm);
        double mean = keV;
        double meanSquare = keV * keV;
        foreach (var (probability, secondaryKev) in Secondaries(keV))
        {
            var escapes = probability * EscapeProbability(removal, Removal(secondaryKev), thicknessMm);
            var left = keV - secondaryKev < thresholdKev ? 0 : keV - secondaryKev;
            mean -= escapes * (keV - left);
            meanSquare -= escapes * (keV * keV - left * left);
        }

        return new(interacts * mean, interacts * meanSquare);
    }

    private static double Removal(double keV) =>
        Csi.MassWeighted(element => element.Photoelectric(keV) + element.Compton(keV)) * Csi.Density / 10;

    /// <summary>The photons that an interaction sets free, each with its probability.</summary>
    private static IEnumerable<(double Probability, double Kev)> Secondaries(double keV)
    {
        var perInteraction = Csi.Density / 10 / Removal(keV);
        foreach (var (atomicNumber, fraction) in Csi.Constituents)
        {
            var element = Element.Of(atomicNumber);
            foreach (var line in keV >= element.KEdgeKev ? element.KLines : [])
                yield return (perInteraction * fraction * element.Photoelectric(keV) * line.Probability, line.EnergyKev);
        }

        var scatteredSideways = Math.Max(PhotonEnergy.MinKev, keV / (1 + keV / PhotonEnergy.ElectronMassKev));
        yield return (perInteraction * Csi.MassWeighted(element => element.Compton(keV)), scatteredSideways);
    }

    /// <summary>For an isotropic secondary, averaged over the depth at which the first photon interacted.</summary>
    private static double EscapeProbability(double firstPerMm, double secondPerMm, double thicknessMm)
    {
        var interacts = 1 - Math.Exp(-firstPerMm * thicknessMm);

        // Half the exponential integral E2. Math.NET's own fails to converge for some arguments a little above 1.
        double Leaves(double mm) => Mean(cosine => Math.Exp(-secondPerMm * mm / cosine)) / 2;
        return Mean(quantile =>
        {
            var depth = -Math.Log(1 - interacts * quantile) / firstPerMm;
            return Leaves(depth) + Leaves(thicknessMm - depth);
        });
    }

    private static double Mean(Func<double, double> fromZeroToOne)
    {
        var sum = 0.0;
        for (var node = 0; node < Quadrature.Order; node++)
            sum += Quadrature.GetWeight(node) * fromZeroToOne(Quadrature.GetAbscissa(node));
        return sum;
    }
}
