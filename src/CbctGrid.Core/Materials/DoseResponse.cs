namespace CbctGrid.Core.Materials;

/// <summary>
/// What a fluence of photons does to something that is not in the scene: the kerma of a material, times a factor that depends
/// on the energy.
/// </summary>
/// <param name="Name">Tells it from the other responses of a tally.</param>
/// <param name="Material">Whose mass energy-absorption coefficient counts.</param>
/// <param name="EnergiesKev">Rising.</param>
/// <param name="Factors">At those energies. They are straight between them on log-log axes, and constant beyond.</param>
internal sealed record DoseResponse(string Name, Material Material, double[] EnergiesKev, double[] Factors)
{
    private readonly LogLogCurve factor = new(
        [.. EnergiesKev.Select(keV => (float)keV)],
        [.. Factors.Select(each => (float)each)]
    );

    public static DoseResponse AirKerma { get; } = new("air", MaterialLibrary.Air, [1], [1]);

    /// <summary>Skin doses are stated for water, as those from dosimeters and from dose reports are.</summary>
    public static DoseResponse Skin { get; } = new("skin", MaterialLibrary.Water, [1], [1]);

    /// <summary>H*(10): air kerma times the coefficients, in Sv/Gy, of ICRP Publication 74, table A.21.</summary>
    public static DoseResponse Ambient { get; } =
        new(
            "ambient",
            MaterialLibrary.Air,
            [5, 10, 15, 20, 30, 40, 50, 60, 80, 100, 150],
            // The table starts at 10 keV. At 5 keV, 10 mm of tissue let nothing through.
            [1e-9, 0.008, 0.26, 0.61, 1.10, 1.47, 1.67, 1.74, 1.72, 1.65, 1.49]
        );

    /// <summary>In cm2/g.</summary>
    public double MassEnergyAbsorption(double keV) => Material.MassEnergyAbsorption(keV) * factor[keV];

    /// <summary>In mGy, or mSv, for one photon per mm2.</summary>
    public double PerFluence(double keV) => keV * 100 * MassEnergyAbsorption(keV) * PhotonEnergy.MilligrayPerKevPerGram;
}
