using System.Numerics;
using System.Runtime.CompilerServices;

namespace CbctGrid.Reconstruction.Solving;

/// <summary>The displacement model: a voxel's density says what it is made of. Air counts as thin water.</summary>
/// <param name="densities">Of the pure materials, rising.</param>
/// <param name="blend">See <see cref="PolychromaticModel.Blend"/>.</param>
internal sealed class MaterialShares(double[] densities, double blend)
{
    /// <summary>Where each material begins to displace the one before, with one beyond each end that is never reached.</summary>
    private readonly (float Middle, float PerDensity)[] bands =
    [
        (-1e30f, 1),
        .. densities.Zip(densities.Skip(1), (low, high) => ((float)((low + high) / 2), (float)(1 / (blend * (high - low))))),
        (1e30f, 1),
    ];

    public float Of(int material, float density) => Of(material, new Vector<float>(density))[0];

    /// <summary>Adds each value times the material's share at the density of the same voxel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddWeighted(int material, ReadOnlySpan<float> density, ReadOnlySpan<float> values, Span<float> sums)
    {
        var i = 0;
        for (; i + Vector<float>.Count <= sums.Length; i += Vector<float>.Count)
            (
                new Vector<float>(sums[i..]) + Of(material, new Vector<float>(density[i..])) * new Vector<float>(values[i..])
            ).CopyTo(sums[i..]);
        for (; i < sums.Length; i++)
            sums[i] += Of(material, density[i]) * values[i];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Above((float Middle, float PerDensity) band, Vector<float> density)
    {
        var x = Vector.ClampNative(
            (density - new Vector<float>(band.Middle)) * band.PerDensity,
            -Vector<float>.One,
            Vector<float>.One
        );
        return new Vector<float>(0.5f) + x * (new Vector<float>(0.75f) - 0.25f * x * x);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<float> Of(int material, Vector<float> density) =>
        Above(bands[material], density) - Above(bands[material + 1], density);
}
