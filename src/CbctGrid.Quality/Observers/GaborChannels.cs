using System.Numerics.Tensors;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Quality.Observers;

/// <summary>Forty Gabor channels on a patch of an axial slice: four octaves, five directions and two phases.</summary>
internal static class GaborChannels
{
    public const int Count = 40;
    public const int Side = 101;

    /// <summary>Beyond this many voxels, the widest channel has fallen below 0.4% of its peak.</summary>
    public const int Reach = 40;

    private static readonly float[][] Channels =
    [
        .. from band in new[] { 1 / 32.0, 1 / 16.0, 1 / 8.0, 1 / 4.0 }
        from direction in Enumerable.Range(0, 5)
        from phase in new[] { 0, 0.5 }
        select Enumerable
            .Range(0, Side * Side)
            .Select(n => Gabor(n % Side - Side / 2, n / Side - Side / 2, band, direction / 5.0, phase))
            .ToArray(),
    ];

    /// <summary>
    /// The responses round a voxel. The observer's own noise, in the volume's unit, is added to each pixel first.
    /// </summary>
    public static double[] Respond(Volume volume, (int I, int J, int K) at, double internalNoise, RandomStream random)
    {
        var patch = new float[Side * Side];
        for (var n = 0; n < patch.Length; n++)
        {
            var i = Math.Clamp(at.I + n % Side - Side / 2, 0, volume.Grid.Nx - 1);
            var j = Math.Clamp(at.J + n / Side - Side / 2, 0, volume.Grid.Ny - 1);
            patch[n] = volume[i, j, at.K] + (internalNoise > 0 ? (float)(internalNoise * random.NextNormal()) : 0);
        }

        return [.. Channels.Select(channel => (double)TensorPrimitives.Dot(channel, patch))];
    }

    /// <summary>The direction and the phase are in half turns, and the band's width in cycles a voxel.</summary>
    private static float Gabor(int x, int y, double band, double direction, double phase)
    {
        var width = 4 * Math.Log(2) / (Math.PI * band);
        var envelope = Math.Exp(-4 * Math.Log(2) * (x * x + y * y) / (width * width));
        return envelope < 1e-12
            ? 0
            : (float)(envelope * double.CosPi(3 * band * (x * double.CosPi(direction) + y * double.SinPi(direction)) + phase));
    }
}
