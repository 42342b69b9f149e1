using System.Numerics;
using System.Runtime.CompilerServices;
using MathNet.Numerics.Integration;

namespace CbctGrid.Transport.Boltzmann;

/// <summary>Orthonormal real spherical harmonics up to the third order, and the directions that the solver follows.</summary>
internal static class Harmonics
{
    public const int Orders = 4;
    public const int Count = Orders * Orders;

    private const int Polar = 6;
    private const int Azimuthal = 12;

    /// <summary>Gauss's rule in the polar angle and even steps in azimuth. The weights sum to 4 pi.</summary>
    public static (Vector3 Direction, float Weight)[] Ordinates { get; } =
    [
        .. from rule in new[] { new GaussLegendreRule(-1, 1, Polar) }
        from polar in rule.Abscissas.Zip(rule.Weights)
        from step in Enumerable.Range(0, Azimuthal)
        let turn = double.SinCosPi((2 * step + 1.0) / Azimuthal)
        let sine = Math.Sqrt(1 - polar.First * polar.First)
        select (
            new Vector3((float)(sine * turn.CosPi), (float)(sine * turn.SinPi), (float)polar.First),
            (float)(polar.Second * Math.Tau / Azimuthal)
        ),
    ];

    public static int OrderOf(int harmonic) => (int)Math.Sqrt(harmonic);

    public static double Legendre(int order, double x) =>
        order == 0 ? 1
        : order == 1 ? x
        : ((2 * order - 1) * x * Legendre(order - 1, x) - (order - 1) * Legendre(order - 2, x)) / order;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void At(Vector3 direction, Span<float> values)
    {
        var x = direction.X;
        var y = direction.Y;
        var z = direction.Z;
        values[0] = 0.2820948f;
        values[1] = 0.4886025f * y;
        values[2] = 0.4886025f * z;
        values[3] = 0.4886025f * x;
        values[4] = 1.0925484f * x * y;
        values[5] = 1.0925484f * y * z;
        values[6] = 0.3153916f * (3 * z * z - 1);
        values[7] = 1.0925484f * x * z;
        values[8] = 0.5462742f * (x * x - y * y);
        values[9] = 0.5900436f * y * (3 * x * x - y * y);
        values[10] = 2.8906114f * x * y * z;
        values[11] = 0.4570458f * y * (5 * z * z - 1);
        values[12] = 0.3731763f * z * (5 * z * z - 3);
        values[13] = 0.4570458f * x * (5 * z * z - 1);
        values[14] = 1.4453057f * z * (x * x - y * y);
        values[15] = 0.5900436f * x * (x * x - 3 * y * y);
    }
}
