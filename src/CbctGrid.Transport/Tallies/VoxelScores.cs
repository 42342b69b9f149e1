using System.Runtime.CompilerServices;
using CbctGrid.Core;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Tallies;

/// <summary>What one history adds to a dose voxel, in the units of <see cref="Counters"/>.</summary>
/// <param name="Own">What the voxel's own matter absorbs.</param>
/// <param name="AsSkin">What as much skin would absorb in its place.</param>
/// <param name="Half">0 or 1: the half of the histories that this one belongs to.</param>
internal readonly record struct VoxelScore(Score Own, uint AsSkin, int Half);

/// <summary>
/// The energy in each voxel of a dose map, shared by all threads. A voxel has four counters, which share a cache line: the sum,
/// the sum of squares, and the sum as skin for each half of the histories.
/// </summary>
internal sealed unsafe class VoxelScores(int voxels)
{
    public const int PerVoxel = 4;
    public const int FirstHalf = 2;

    private const int PrefetchDistance = 24;

    private readonly AdditionGate gate = new();

    public Counters Counters { get; } = new(checked(PerVoxel * voxels));

    [MethodImpl(Wide.Hot)]
    public void Add(ReadOnlySpan<VoxelScore> scores)
    {
        using var pass = gate.Enter();
        var isAlone = pass.IsAlone;
        var counters = Counters;
        fixed (ulong* sums = counters.Lower)
        {
            foreach (var score in scores[..Math.Min(PrefetchDistance, scores.Length)])
                Prefetch(sums, score.Own.Cell);
            for (var i = 0; i < scores.Length; i++)
            {
                if (i + PrefetchDistance < scores.Length)
                    Prefetch(sums, scores[i + PrefetchDistance].Own.Cell);
                var ((voxel, amount, before), asSkin, half) = scores[i];
                counters.Add(PerVoxel * voxel, amount, isAlone);
                counters.Add(PerVoxel * voxel + 1, amount * (amount + 2UL * before), isAlone);
                counters.Add(PerVoxel * voxel + FirstHalf + half, asSkin, isAlone);
            }
        }
    }

    /// <summary>In keV per history.</summary>
    public Estimate Mean(double histories, int voxel) =>
        CellScores.MeanOf(Counters[PerVoxel * voxel], Counters[PerVoxel * voxel + 1], histories);

    /// <summary>What one half of the histories left in a voxel as skin, in keV.</summary>
    public double SkinSum(int voxel, int half) => Counters[PerVoxel * voxel + FirstHalf + half] / Counters.UnitsPerKev;

    /// <summary>An array need not start on a cache line, so a voxel's counters may lie in two.</summary>
    [MethodImpl(Wide.Inline)]
    private static void Prefetch(ulong* sums, long voxel)
    {
        Wide.Prefetch(sums + PerVoxel * voxel);
        Wide.Prefetch(sums + PerVoxel * voxel + PerVoxel - 1);
    }
}
