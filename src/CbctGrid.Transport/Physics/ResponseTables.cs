using System.Runtime.CompilerServices;
using CbctGrid.Core.Materials;

namespace CbctGrid.Transport.Physics;

/// <summary>Responses on the <see cref="EnergyGrid"/>, in 1/mm at 1 g/cm3 like a material's absorption. Each is made once.</summary>
internal static class ResponseTables
{
    private static readonly ConditionalWeakTable<DoseResponse, float[]> Made = [];

    public static float[] Skin => field ??= Of(DoseResponse.Skin);

    public static float[] Of(DoseResponse response) =>
        Made.GetValue(response, _ => EnergyGrid.Tabulate(keV => response.MassEnergyAbsorption(keV) / 10));
}
