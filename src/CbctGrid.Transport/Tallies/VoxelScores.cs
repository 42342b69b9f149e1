using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using CbctGrid.Core;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Tallies;

/// <summary>What one history adds to a dose voxel, in the units of <see cref="Counters"/>.</summary>
/// <param name="Voxel">Where.</param>
/// <param name="Own">What the voxel's own matter absorbs.</param>
/// <param name="Before">What the history has just added to the same voxel, which must be squared together with that.</param>
/// <param name="AsSkin">What as much skin would absorb in its place.</param>
/// <param name="Tag">The photon's <see cref="PhotonTag"/>.</param>
internal readonly record struct VoxelScore(int Voxel, uint Own, uint Before, uint AsSkin, int Tag);

/// <summary>The photons whose energy is asked for. Only a map that splits off the scatter knows the parts.</summary>
internal enum PhotonPart
{
    Whole,
    Primary,
    Scatter,
}

/// <summary>
/// The energy in each voxel of a dose map, shared by all threads. A cell has four counters, which share a cache line: the sum,
/// the sum of squares, and the sum as skin for each half of the histories.
/// </summary>
/// <param name="voxels">Each has a cell.</param>
/// <param name="splitsScatter">
/// Whether scattered photons score in a second set of cells, after the first. What a history adds to both is squared in the second.
/// </param>
internal sealed unsafe class VoxelScores(int voxels, bool splitsScatter = false)
{
    public const int PerCell = 4;
    public const int FirstHalf = 2;

    private const int PrefetchDistance = 32;

    private readonly AdditionGate gate = new();

    public Counters Counters { get; } = new(checked(PerCell * voxels * (splitsScatter ? 2 : 1)));

    /// <summary>How far after a voxel's first cell the one for scattered photons lies; 0 if they are the same.</summary>
    public int ToScatter { get; } = splitsScatter ? voxels : 0;

    [MethodImpl(Wide.Hot)]
    public void Add(ReadOnlySpan<VoxelScore> scores)
    {
        using var pass = gate.Enter();
        var isAlone = pass.IsAlone;
        var toScatter = ToScatter;
        fixed (ulong* sums = Counters.Lower)
        fixed (VoxelScore* first = scores)
        {
            var end = first + scores.Length;
            for (var score = first; score < end && score < first + PrefetchDistance; score++)
                Wide.Prefetch(sums + FirstCounter(score, toScatter));
            for (var score = first; score < end; score++)
            {
                if (score + PrefetchDistance < end)
                    Wide.Prefetch(sums + FirstCounter(score + PrefetchDistance, toScatter));
                var counter = FirstCounter(score, toScatter);
                var skinCounter = counter + FirstHalf + GroupedScores.HalfOf(score->Tag);
                var square = score->Own * (score->Own + 2UL * score->Before);

                // No sum can overflow while all are below 2^63, since a square is.
                if (isAlone && Vector256.Load(sums + counter).ExtractMostSignificantBits() == 0)
                {
                    sums[counter] += score->Own;
                    sums[counter + 1] += square;
                    sums[skinCounter] += score->AsSkin;
                }
                else
                {
                    Counters.Add((int)counter, score->Own, isAlone);
                    Counters.Add((int)counter + 1, square, isAlone);
                    Counters.Add((int)skinCounter, score->AsSkin, isAlone);
                }
            }
        }
    }

    /// <summary>In keV per history.</summary>
    public Estimate Mean(double histories, int voxel, PhotonPart part = PhotonPart.Whole)
    {
        if (part == PhotonPart.Whole)
            return CellScores.MeanOf(Whole(voxel, 0), Whole(voxel, 1), histories);
        var first = PerCell * (part == PhotonPart.Scatter ? ToScatter + voxel : voxel);
        return CellScores.MeanOf(Counters[first], Counters[first + 1], histories);
    }

    /// <summary>What one half of the histories left in a voxel as skin, in keV.</summary>
    public double SkinSum(int voxel, int half) => Whole(voxel, FirstHalf + half) / Counters.UnitsPerKev;

    [MethodImpl(Wide.Inline)]
    private static nint FirstCounter(VoxelScore* score, int toScatter) =>
        PerCell * (nint)(score->Voxel + (toScatter & -PhotonTag.Past(score->Tag) >> 31));

    private double Whole(int voxel, int counter) =>
        Counters[PerCell * voxel + counter] + (ToScatter == 0 ? 0 : Counters[PerCell * (ToScatter + voxel) + counter]);
}
