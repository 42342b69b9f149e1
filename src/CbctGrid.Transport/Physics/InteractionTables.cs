using System.Runtime.Intrinsics;
using CbctGrid.Core.Materials;

namespace CbctGrid.Transport.Physics;

/// <summary>
/// The tables of several materials, laid end to end so that a register of photons in different materials can gather from
/// them. Tables over energy have <see cref="EnergyGrid.Bins"/> entries a material.
/// </summary>
internal sealed class InteractionTables
{
    /// <summary>The length of one law in <see cref="Versines"/>.</summary>
    public const int VersineStride = ScatteringLaw.Nodes * (ScatteringLaw.Quantiles + 1);

    /// <summary>The length of one law in <see cref="Factors"/>.</summary>
    public const int FactorStride = ScatteringLaw.FactorPoints + 1;

    public InteractionTables(IEnumerable<Material> materials)
    {
        Materials = [.. materials.Select(material => new MaterialTable(material))];
        Total = Join(table => table.Total);
        Absorption = Join(table => table.Absorption);
        UpToCompton = Join((table, bin) => table.Compton[bin] / table.Total[bin]);
        UpToRayleigh = Join((table, bin) => (table.Compton[bin] + table.Rayleigh[bin]) / table.Total[bin]);
        UpToFluorescence = Join(
            (table, bin) => (table.Compton[bin] + table.Rayleigh[bin] + table.Fluorescence[bin]) / table.Total[bin]
        );
        Chances = new Vector128<float>[Total.Length];
        for (var entry = 0; entry < Chances.Length; entry++)
            Chances[entry] = Vector128.Create(UpToCompton[entry], UpToRayleigh[entry], UpToFluorescence[entry], 1);
        ComptonScale = Join(
            (table, bin) => table.Compton[bin] / table.Total[bin] / table.ComptonLaw.Integral(EnergyGrid.Kev(bin))
        );
        RayleighScale = Join(
            (table, bin) => table.Rayleigh[bin] / table.Total[bin] / table.RayleighLaw.Integral(EnergyGrid.Kev(bin))
        );
        Versines = Join(table => [.. table.ComptonLaw.Versines, .. table.RayleighLaw.Versines]);
        Factors = Join(table => [.. table.ComptonLaw.Factor, .. table.RayleighLaw.Factor]);
    }

    public MaterialTable[] Materials { get; }

    /// <summary>In 1/mm at 1 g/cm3.</summary>
    public float[] Total { get; }

    /// <summary>In 1/mm at 1 g/cm3.</summary>
    public float[] Absorption { get; }

    /// <summary>The chance that a collision is Compton scattering.</summary>
    public float[] UpToCompton { get; }

    /// <summary>The chance that it is Compton or Rayleigh scattering.</summary>
    public float[] UpToRayleigh { get; }

    /// <summary>The chance that any photon leaves it.</summary>
    public float[] UpToFluorescence { get; }

    /// <summary>Those three and then 1, side by side so that one load finds them.</summary>
    public Vector128<float>[] Chances { get; }

    /// <summary>Turns the Compton law into a chance per steradian per collision.</summary>
    public float[] ComptonScale { get; }

    /// <summary>Turns the Rayleigh law into a chance per steradian per collision.</summary>
    public float[] RayleighScale { get; }

    /// <summary>For each material, the Compton and then the Rayleigh <see cref="ScatteringLaw.Versines"/>.</summary>
    public float[] Versines { get; }

    /// <summary>For each material, the Compton and then the Rayleigh <see cref="ScatteringLaw.Factor"/>.</summary>
    public float[] Factors { get; }

    private float[] Join(Func<MaterialTable, float[]> row) => [.. Materials.SelectMany(row)];

    private float[] Join(Func<MaterialTable, int, double> entry) =>
        Join(table => [.. Enumerable.Range(0, EnergyGrid.Bins).Select(bin => (float)entry(table, bin))]);
}
