using System.Numerics;
using CbctGrid.Core.Threading;

namespace CbctGrid.Transport.Dose;

/// <summary>
/// For each voxel of the patient, the pairs of opposite voxels near it that are of much the same matter, with Gaussian weights.
/// Since they come in pairs, their mean is right on any even slope, also at the skin. A voxel is not its own neighbour.
/// </summary>
internal sealed class LikeNeighbours
{
    private const int Reach = 2;
    private const int ReachSquared = 6;
    private const double SigmaVoxels = 1.1;

    // Fat and muscle are alike by this, and cortical bone and metal are like neither.
    private const float MostSensitivityRatio = 1.6f;

    // A voxel that absorbs more of what crosses it, as metal does, shades itself. It has no neighbours, and is none.
    private const float MostAbsorbed = 0.3f;

    private static readonly (int X, int Y, int Z)[] Offsets =
    [
        .. from z in Enumerable.Range(0, Reach + 1)
        from y in Enumerable.Range(-Reach, 2 * Reach + 1)
        from x in Enumerable.Range(-Reach, 2 * Reach + 1)
        where (z, y, x).CompareTo((0, 0, 0)) > 0 && x * x + y * y + z * z <= ReachSquared
        select (x, y, z),
    ];

    private static readonly float[] Weights =
    [
        .. Offsets.Select(to => (float)Math.Exp(-(to.X * to.X + to.Y * to.Y + to.Z * to.Z) / (2 * SigmaVoxels * SigmaVoxels))),
    ];

    private static readonly float FullWeight = Weights.Sum();

    private readonly int[] strides;

    // A bit for each offset whose pair counts.
    private readonly ulong[] pairs;

    public LikeNeighbours(MassMap masses, Workers workers)
    {
        var grid = masses.Grid;
        strides = [.. Offsets.Select(to => to.X + grid.Nx * (to.Y + grid.Ny * to.Z))];
        pairs = new ulong[grid.Count];
        var withinX = Within(grid.Nx, to => to.X);
        var withinY = Within(grid.Ny, to => to.Y);
        var withinZ = Within(grid.Nz, to => to.Z);
        var absorbedPerGram = masses.AbsorbedPerGram;
        var matter = new float[grid.Count];
        for (var voxel = 0; voxel < matter.Length; voxel++)
        {
            var sensitivity = masses.Sensitivities[voxel];
            if (masses.Labels[voxel] != MassMap.Empty && masses.Grams[voxel] * sensitivity * absorbedPerGram < MostAbsorbed)
                matter[voxel] = sensitivity;
        }

        workers.For(grid.Ny * grid.Nz, row =>
        {
            for (var (x, voxel) = (0, row * grid.Nx); x < grid.Nx; x++, voxel++)
            {
                if (matter[voxel] > 0)
                    pairs[voxel] = Alike(matter, voxel, withinX[x] & withinY[row % grid.Ny] & withinZ[row / grid.Ny]);
            }
        });
    }

    public bool HasAny(int voxel) => pairs[voxel] != 0;

    /// <summary>The weight of a voxel's neighbours, over that which it has deep within one matter.</summary>
    public float Support(int voxel)
    {
        var total = 0f;
        for (var left = pairs[voxel]; left != 0; left &= left - 1)
            total += Weights[BitOperations.TrailingZeroCount(left)];
        return total / FullWeight;
    }

    /// <summary>The weighted mean of some values round a voxel that has neighbours.</summary>
    public float Mean(float[] values, int voxel)
    {
        float sum = 0,
            total = 0;
        for (var left = pairs[voxel]; left != 0; left &= left - 1)
        {
            var pair = BitOperations.TrailingZeroCount(left);
            sum += Weights[pair] * (values[voxel - strides[pair]] + values[voxel + strides[pair]]);
            total += Weights[pair];
        }

        return sum / (2 * total);
    }

    /// <summary>The same of independent values, with the mean of their variances, and the variance of their mean.</summary>
    public (float Mean, float VarianceOfEach, float VarianceOfMean) Mean(float[] values, float[] variances, int voxel)
    {
        float sum = 0,
            ofEach = 0,
            ofMean = 0,
            total = 0;
        for (var left = pairs[voxel]; left != 0; left &= left - 1)
        {
            var pair = BitOperations.TrailingZeroCount(left);
            var (weight, stride) = (Weights[pair], strides[pair]);
            var variance = weight * (variances[voxel - stride] + variances[voxel + stride]);
            sum += weight * (values[voxel - stride] + values[voxel + stride]);
            ofEach += variance;
            ofMean += weight * variance;
            total += weight;
        }

        total *= 2;
        return (sum / total, ofEach / total, ofMean / (total * total));
    }

    /// <summary>For each place along an axis, the pairs that do not reach past its ends.</summary>
    private static ulong[] Within(int size, Func<(int X, int Y, int Z), int> along) =>
        [
            .. Enumerable
                .Range(0, size)
                .Select(at =>
                    Offsets
                        .Index()
                        .Where(pair => Math.Abs(along(pair.Item)) <= Math.Min(at, size - 1 - at))
                        .Aggregate(0UL, (bits, pair) => bits | 1UL << pair.Index)
                ),
        ];

    private ulong Alike(float[] matter, int voxel, ulong candidates)
    {
        var least = matter[voxel] / MostSensitivityRatio;
        var most = matter[voxel] * MostSensitivityRatio;
        var found = 0UL;
        for (var left = candidates; left != 0; left &= left - 1)
        {
            var pair = BitOperations.TrailingZeroCount(left);
            var (first, second) = (matter[voxel - strides[pair]], matter[voxel + strides[pair]]);
            found |= (float.MinNative(first, second) >= least & float.MaxNative(first, second) <= most ? 1UL : 0) << pair;
        }

        return found;
    }
}
