using System.Runtime.CompilerServices;

namespace CbctGrid.Transport.Lanes;

/// <summary>
/// One number for each photon of a queue, which one short loop hands to the next. A processor overlaps the turns of a short loop,
/// but in a long one it waits for each division and each table, so that the same work takes about twice as long.
/// </summary>
internal readonly unsafe struct LaneArray<T>
    where T : unmanaged
{
    private readonly T[] storage;

    public LaneArray(int capacity = PhotonQueue.Capacity)
    {
        storage = GC.AllocateArray<T>(capacity + 3 * Wide.MaxLanes, pinned: true);
        Start = (T*)(((nint)Unsafe.AsPointer(ref storage[0]) + 63) & ~63);
    }

    public LaneArray()
        : this(PhotonQueue.Capacity) { }

    public T* Start { get; }
}
