using System.Numerics;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Images;

/// <summary>
/// Empty results that tell how far a long chain of steps has come, since the store can only be asked whether it has a key. Those that
/// stay stored are the last number and what is left of it as its low bits are cleared: 13, 12 and 8. So there is at most one for each
/// bit, and one look for each bit finds the last.
/// </summary>
/// <param name="owner">The step whose chain it is.</param>
/// <param name="count">The number of the last. The first is 1.</param>
internal sealed class Milestones(Step owner, int count)
{
    public SplitJob this[int number] =>
        new(owner, "milestone", number, 0, () => default, (_, _) => { })
        {
            Replaces = () =>
                Enumerable.Range(0, BitOperations.TrailingZeroCount(number)).Select(bit => this[number - (1 << bit)]),
        };

    /// <summary>The last that is stored, or 0.</summary>
    public int Last(IStepResults results)
    {
        var last = 0;
        for (var bit = 1 << BitOperations.Log2((uint)count); bit > 0; bit >>= 1)
        {
            if (last + bit <= count && results.Has(this[last + bit]))
                last += bit;
        }

        return last;
    }

    /// <summary>All that are stored.</summary>
    public IEnumerable<Step> Stored(IStepResults results)
    {
        for (var number = Last(results); number > 0; number &= number - 1)
            yield return this[number];
    }
}
