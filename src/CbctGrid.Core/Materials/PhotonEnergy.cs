namespace CbctGrid.Core.Materials;

/// <summary>The energies that the cross-section tables cover, and the constants that go with them.</summary>
internal static class PhotonEnergy
{
    public const double MinKev = 1;
    public const double MaxKev = 150;
    public const double ElectronMassKev = 510.99895;

    /// <summary>A photon's energy times its wavelength.</summary>
    public const double KevAngstrom = 12.398420;

    /// <summary>One keV absorbed in one gram, in mGy.</summary>
    public const double MilligrayPerKevPerGram = 1.602176634e-10;

    /// <summary>The same energy, if the tables cover it.</summary>
    public static double Checked(double keV)
    {
        if (keV is not (>= MinKev and <= MaxKev))
            throw new InputException($"A photon energy of {keV:G6} keV is outside the tables. Use {MinKev} to {MaxKev} keV.");
        return keV;
    }
}
