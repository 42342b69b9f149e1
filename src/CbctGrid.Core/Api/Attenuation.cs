using CbctGrid.Core;
using CbctGrid.Core.Materials;

namespace CbctGrid.Api;

/// <summary>Photon attenuation of the built-in materials.</summary>
public static class Attenuation
{
    /// <summary>
    /// The total linear coefficient, in 1/mm, of an element or of a material such as "water" or "cortical-bone".
    /// </summary>
    public static double PerMm(string material, double energyKev) =>
        MaterialLibrary.Find(material)?.Attenuation(energyKev)
        ?? throw new InputException(
            $"The material '{material}' is unknown. The nearest is '{Spelling.Nearest(material, MaterialLibrary.Names)}'."
        );
}
