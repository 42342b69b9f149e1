using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using CbctGrid.Core.Geometry;

namespace CbctGrid.Transport.Lanes;

/// <summary>
/// Photons that wait for the same kind of event, as a structure of arrays. A stage reads whole registers, so lanes past
/// <see cref="Count"/> hold stale photons, which it must mask out.
/// </summary>
internal sealed unsafe class PhotonQueue
{
    /// <summary>
    /// Splitting may fill a queue this far. Otherwise it holds few enough photons to stay in the first-level cache.
    /// </summary>
    public const int Capacity = 1024;

    private const int Fields = 12;
    private const int Stride = Capacity + 3 * Wide.MaxLanes;

    // For each mask of up to 8 lanes, the lanes that are set.
    private static readonly int[] SetLanes = ListSetLanes();

    private readonly float[] storage = GC.AllocateArray<float>(Fields * Stride + Wide.MaxLanes, pinned: true);
    private readonly int* setLanes = (int*)Marshal.UnsafeAddrOfPinnedArrayElement(SetLanes, 0);
    private readonly float* data;

    private readonly Kept kept;

    public PhotonQueue(Kept kept = Kept.All)
    {
        this.kept = kept;
        data = (float*)((Marshal.UnsafeAddrOfPinnedArrayElement(storage, 0) + 63) & ~63);
    }

    /// <summary>What a queue takes of a photon. Moving photons is a sixth of transport, so a queue keeps no more than it needs.</summary>
    [Flags]
    public enum Kept
    {
        /// <summary>Position, direction, energy and tag.</summary>
        Flight = 0,
        Matter = 1,

        /// <summary>Weight, cell and what is carried.</summary>
        Scores = 2,
        All = Matter | Scores,
    }

    public int Count { get; set; }

    /// <summary>In keV; 0 once the photon is absorbed.</summary>
    public float* Energy => data + 6 * Stride;

    /// <summary>How many real photons each stands for, where that is not always 1. Else it is free for a scorer.</summary>
    public float* Weight => data + 9 * Stride;

    /// <summary>See <see cref="Tallies.PhotonTag"/>.</summary>
    public int* Tag => (int*)data + 7 * Stride;

    /// <summary>What the photon last collided with; see <see cref="Scenes.Matter"/>.</summary>
    public int* Matter => (int*)data + 8 * Stride;

    /// <summary>
    /// The dose voxel that the photon last scored in, or -1. For a ray to a point, the region that it scores in.
    /// </summary>
    public int* Cell => (int*)data + 10 * Stride;

    /// <summary>
    /// What the photon has scored in that voxel, as an integer. For a ray to a point, the distance still to go.
    /// </summary>
    public float* Carried => data + 11 * Stride;

    [MethodImpl(Wide.Inline)]
    public Vec3Wide Position(int at) => Load(data + at);

    [MethodImpl(Wide.Inline)]
    public Vector3 PositionOf(int index) => new(data[index], data[Stride + index], data[2 * Stride + index]);

    [MethodImpl(Wide.Inline)]
    public Vec3Wide Direction(int at) => Load(data + 3 * Stride + at);

    [MethodImpl(Wide.Inline)]
    public Vec3Wide PositionInAllLanes(int index) => Spread(data + index);

    [MethodImpl(Wide.Inline)]
    public Vec3Wide DirectionInAllLanes(int index) => Spread(data + 3 * Stride + index);

    [MethodImpl(Wide.Inline)]
    public void SetPosition(int at, in Vec3Wide position) => Store(position, data + at);

    [MethodImpl(Wide.Inline)]
    public void SetPositionOf(int index, Point3 point)
    {
        data[index] = (float)point.X;
        data[Stride + index] = (float)point.Y;
        data[2 * Stride + index] = (float)point.Z;
    }

    [MethodImpl(Wide.Inline)]
    public void SetDirection(int at, in Vec3Wide direction) => Store(direction, data + 3 * Stride + at);

    /// <summary>
    /// Appends the chosen lanes of the register at <paramref name="at"/>. A queue may refill itself from the front.
    /// </summary>
    [MethodImpl(Wide.Inline)]
    public void Take(PhotonQueue from, int at, Ints chosen)
    {
        var bits = Wide.Bits(chosen);
        var order = LanesOf(chosen);
        var source = from.data + at;
        var target = data + Count;
        MoveFour(source, target, order);
        MoveFour(source + 4 * Stride, target + 4 * Stride, order);
        if ((kept & Kept.Matter) != 0)
            Move(source + 8 * Stride, target + 8 * Stride, order);
        if ((kept & Kept.Scores) != 0)
        {
            Move(source + 9 * Stride, target + 9 * Stride, order);
            Move(source + 10 * Stride, target + 10 * Stride, order);
            Move(source + 11 * Stride, target + 11 * Stride, order);
        }

        Count += BitOperations.PopCount(bits);
    }

    /// <summary>The numbers of the lanes that are set in a mask, in its first lanes.</summary>
    [MethodImpl(Wide.Inline)]
    public Ints LanesOf(Ints mask) =>
        Ints.Count == 16
            ? Avx512F.Compress(Vector512<int>.Zero, mask.AsVector512(), Vector512<int>.Indices).AsVector()
            : Vector.Load(setLanes + 8 * Wide.Bits(mask));

    /// <summary>Overwrites one photon with one of another queue.</summary>
    public void Replace(int index, PhotonQueue from, int fromIndex)
    {
        for (var field = 0; field < Fields; field++)
            ((int*)data)[field * Stride + index] = ((int*)from.data)[field * Stride + fromIndex];
    }

    /// <summary>Empties another queue into this one, without the photons that were absorbed.</summary>
    [MethodImpl(Wide.Hot)]
    public void TakeSurvivors(PhotonQueue from)
    {
        for (var at = 0; at < from.Count; at += Floats.Count)
            Take(from, at, Wide.First(from.Count - at) & Vector.GreaterThan(Vector.Load(from.Energy + at), Floats.Zero));
        from.Count = 0;
    }

    [MethodImpl(Wide.Inline)]
    private static Vec3Wide Load(float* x) => new(Vector.Load(x), Vector.Load(x + Stride), Vector.Load(x + 2 * Stride));

    [MethodImpl(Wide.Inline)]
    private static Vec3Wide Spread(float* x) => new(Wide.All(*x), Wide.All(x[Stride]), Wide.All(x[2 * Stride]));

    [MethodImpl(Wide.Inline)]
    private static void Store(in Vec3Wide v, float* x)
    {
        v.X.Store(x);
        v.Y.Store(x + Stride);
        v.Z.Store(x + 2 * Stride);
    }

    [MethodImpl(Wide.Inline)]
    private static void MoveFour(float* source, float* target, Ints order)
    {
        Move(source, target, order);
        Move(source + Stride, target + Stride, order);
        Move(source + 2 * Stride, target + 2 * Stride, order);
        Move(source + 3 * Stride, target + 3 * Stride, order);
    }

    [MethodImpl(Wide.Inline)]
    private static void Move(float* source, float* target, Ints order)
    {
        if (Ints.Count == 16)
            Vector512.ShuffleNative(Vector512.Load(source), order.AsVector512()).Store(target);
        else if (Ints.Count == 8)
            Vector256.ShuffleNative(Vector256.Load(source), order.AsVector256()).Store(target);
        else
            Vector128.ShuffleNative(Vector128.Load(source), order.AsVector128()).Store(target);
    }

    private static int[] ListSetLanes()
    {
        var table = GC.AllocateArray<int>(256 * 8, pinned: true);
        for (var mask = 0u; mask < 256; mask++)
        {
            for (var (bits, place) = (mask, 8 * mask); bits != 0; place++)
                table[place] = Wide.TakeLane(ref bits);
        }

        return table;
    }
}
