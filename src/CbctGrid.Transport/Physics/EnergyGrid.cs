using System.Runtime.CompilerServices;
using CbctGrid.Core.Materials;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Physics;

/// <summary>
/// The energies of the transport tables: every 25 eV. That is fine enough to take the nearest entry without interpolating,
/// which keeps edges sharp and majorants exact.
/// </summary>
internal static class EnergyGrid
{
    public const int Bins = (int)PhotonEnergy.MaxKev * PerKev + 1;

    /// <summary>A photon that leaves a collision with less energy than this, in keV, is absorbed on the spot.</summary>
    public const float CutoffKev = 5;

    private const int PerKev = 40;

    public static double Kev(int bin) => Math.Max((double)bin / PerKev, PhotonEnergy.MinKev);

    public static int Bin(double keV) => (int)(keV * PerKev + 0.5);

    /// <summary>For a photon, which a GPU tracks in single precision.</summary>
    public static int NearestBin(float keV) => Math.Min((int)(keV * PerKev + 0.5f), Bins - 1);

    [MethodImpl(Wide.Inline)]
    public static Ints Bin(Floats keV) => Wide.Index(Wide.MultiplyAdd(keV, Wide.All((float)PerKev), Wide.All(0.5f)), Bins - 1);

    public static float[] Tabulate(Func<double, double> ofKev) =>
        [.. Enumerable.Range(0, Bins).Select(bin => (float)ofKev(Kev(bin)))];
}
