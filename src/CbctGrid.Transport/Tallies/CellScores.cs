using System.Runtime.CompilerServices;
using CbctGrid.Core;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Tallies;

/// <summary>What one history adds to a pixel or voxel, in the units of <see cref="Counters"/>.</summary>
/// <param name="Cell">The pixel or voxel.</param>
/// <param name="Amount">What it adds now.</param>
/// <param name="Before">What it has just added to the same cell, which must be squared together with the amount.</param>
internal readonly record struct Score(int Cell, uint Amount, uint Before = 0);

/// <summary>The sum and the sum of squares in each of many pixels or voxels, shared by all threads.</summary>
internal sealed unsafe class CellScores(int cells)
{
    private const int PrefetchDistance = 24;
    private const int Alone = -1;

    /// <summary>How many threads are adding side by side, or that one has the counters to itself.</summary>
    private int adders;

    /// <summary>Sum and sum of squares side by side, so that a score costs one cache miss.</summary>
    public Counters Counters { get; } = new(checked(2 * cells));

    /// <summary>Atomic additions take a fifth of a dose run, so a thread that finds no other here does without.</summary>
    public void Add(ReadOnlySpan<Score> scores)
    {
        var isAlone = Interlocked.CompareExchange(ref adders, Alone, 0) == 0;
        for (var wait = default(SpinWait); !isAlone; wait.SpinOnce(sleep1Threshold: -1))
        {
            if (
                Volatile.Read(ref adders) is not Alone and var others
                && Interlocked.CompareExchange(ref adders, others + 1, others) == others
            )
                break;
        }

        try
        {
            Add(scores, isAlone);
        }
        finally
        {
            Interlocked.Add(ref adders, isAlone ? 1 : -1);
        }
    }

    [MethodImpl(Wide.Hot)]
    private void Add(ReadOnlySpan<Score> scores, bool isAlone)
    {
        var counters = Counters;
        fixed (ulong* sums = counters.Lower)
        {
            foreach (var score in scores[..Math.Min(PrefetchDistance, scores.Length)])
                Wide.Prefetch(sums + 2L * score.Cell);
            for (var i = 0; i < scores.Length; i++)
            {
                if (i + PrefetchDistance < scores.Length)
                    Wide.Prefetch(sums + 2L * scores[i + PrefetchDistance].Cell);
                var (cell, amount, before) = scores[i];
                counters.Add(2 * cell, amount, isAlone);
                counters.Add(2 * cell + 1, amount * (amount + 2UL * before), isAlone);
            }
        }
    }

    /// <summary>In keV per history, for the sum of cells of which no history scores in more than one.</summary>
    public Estimate Mean(double histories, int firstCell, int count = 1)
    {
        double sum = 0;
        double squares = 0;
        for (var cell = firstCell; cell < firstCell + count; cell++)
            (sum, squares) = (sum + Counters[2 * cell], squares + Counters[2 * cell + 1]);
        return new Estimate(sum, Math.Sqrt(Math.Max(0, squares - sum * sum / histories))).Scaled(
            1 / (Counters.UnitsPerKev * histories)
        );
    }
}
