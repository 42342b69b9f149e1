using System.Runtime.CompilerServices;

namespace CbctGrid.Transport.Lanes;

/// <summary>
/// The registers of a queue that need some rare work. Listing them and then working through the list spares the processor a
/// branch that it cannot predict.
/// </summary>
internal sealed unsafe class RegisterList
{
    private readonly LaneArray<int> starts = new(PhotonQueue.Capacity / Ints.Count);
    private int count;

    /// <summary>Each by its first photon.</summary>
    public ReadOnlySpan<int> Registers => new(starts.Start, count);

    /// <summary>Lists a register if any lane of a mask is set.</summary>
    [MethodImpl(Wide.Inline)]
    public static void Add(ref int* end, int at, Ints wanted)
    {
        *end = at;
        end += -(int)Wide.Bits(wanted) >>> 31;
    }

    /// <summary>The end of an empty list, which a loop keeps in a register of its own.</summary>
    public int* Begin() => starts.Start;

    public void End(int* end) => count = (int)(end - starts.Start);
}
