using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Scatter;

/// <summary>Changes the number of photons in a queue, and keeps their expected weight.</summary>
internal static unsafe class Splitting
{
    /// <summary>
    /// How many copies to make of each photon of a register, which is the wanted number rounded up or down at
    /// random. The weights are divided by the wanted number, so the mean is kept.
    /// </summary>
    [MethodImpl(Wide.Inline)]
    public static Ints Share(this PhotonQueue photons, int at, Floats weight, Floats wanted, ref RandomLanes random)
    {
        (weight / wanted).Store(photons.Weight + at);
        var whole = Vector.Floor(wanted);
        var copies = Vector.ConvertToInt32Native(whole) - Vector.LessThan(random.Next(), wanted - whole);
        return copies & Wide.First(photons.Count - at);
    }
}
