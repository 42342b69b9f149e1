using System.Runtime.CompilerServices;
using CbctGrid.Core;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Tallies;

/// <summary>What one history adds to a pixel or voxel, in the units of <see cref="Counters"/>.</summary>
/// <param name="Cell">The pixel or voxel.</param>
/// <param name="Amount">What it adds now.</param>
/// <param name="Before">What it has just added to the same cell, which must be squared together with the amount.</param>
internal readonly record struct Score(int Cell, uint Amount, uint Before = 0);

/// <summary>The sum and the sum of squares in each of many pixels, shared by all threads.</summary>
internal sealed unsafe class CellScores(int cells)
{
    private const int PrefetchDistance = 24;

    private readonly AdditionGate gate = new();

    /// <summary>Sum and sum of squares side by side, so that a score costs one cache miss.</summary>
    public Counters Counters { get; } = new(checked(2 * cells));

    /// <summary>In keV per history, from a sum and a sum of squares in the counters' units.</summary>
    public static Estimate MeanOf(double sum, double squares, double histories) =>
        new Estimate(sum, Math.Sqrt(Math.Max(0, squares - sum * sum / histories))).Scaled(1 / (Counters.UnitsPerKev * histories));

    [MethodImpl(Wide.Hot)]
    public void Add(ReadOnlySpan<Score> scores)
    {
        using var pass = gate.Enter();
        var isAlone = pass.IsAlone;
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
        return MeanOf(sum, squares, histories);
    }
}
