using CbctGrid.Transport.Tallies;
using ILGPU;

namespace CbctGrid.Gpu.Transport;

/// <summary>
/// All of a run's <see cref="Counters"/> end to end, in 96 bits each. Integer atomics add exactly in any order, so the result
/// does not depend on how the GPU schedules its threads.
/// </summary>
internal readonly record struct DeviceCounters(ArrayView<ulong> Lower, ArrayView<uint> Carries)
{
    public const int BytesEach = sizeof(ulong) + sizeof(uint);

    public static uint Units(float keV) => (uint)(keV * Counters.UnitsPerKev + 0.5f);

    public void Add(int counter, ulong amount)
    {
        if (amount != 0 && Atomic.Add(ref Lower[counter], amount) > ~amount)
            Atomic.Add(ref Carries[counter], 1u);
    }

    /// <summary>Adds to a sum and to the sum of squares beside it. See <see cref="CbctGrid.Transport.Tallies.Score"/>.</summary>
    public void Score(int counter, uint amount, uint before)
    {
        Add(counter, amount);
        Add(counter + 1, amount * (amount + 2UL * before));
    }
}
