using System.Numerics;

namespace CbctGrid.Transport.Boltzmann;

/// <summary>
/// Attenuation by process, measured in water: multiples of water's coefficients for a cell, and mm of water for a path.
/// </summary>
/// <param name="Lanes">The three in one register, so that a path sums them at once.</param>
internal readonly record struct WaterEquivalent(Vector3 Lanes)
{
    public float Compton => Lanes.X;

    public float Rayleigh => Lanes.Y;

    public float Photoelectric => Lanes.Z;
}
