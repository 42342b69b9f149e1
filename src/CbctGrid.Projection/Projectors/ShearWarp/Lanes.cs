using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace CbctGrid.Projection.Projectors.ShearWarp;

/// <summary>
/// The vector operations that the slice kernels are written in, so that one source serves every register width.
/// </summary>
internal unsafe interface ILanes<T>
    where T : unmanaged, ILanes<T>
{
    static abstract int Count { get; }

    /// <summary>A window starts at a multiple of this, and reaches that much further than a register, less one.</summary>
    static abstract int WindowAlignment { get; }

    /// <summary>0, 1, 2 and so on.</summary>
    static abstract T Ramp { get; }

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T All(float value);

    static abstract T Load(float* source);

    static abstract void Store(float* target, T value);

    /// <summary>a b + c, fused where the processor can.</summary>
    static abstract T MultiplyAdd(T a, T b, T c);

    static abstract T Min(T a, T b);

    static abstract T Max(T a, T b);

    static abstract T Floor(T a);

    /// <summary>The bits of whole numbers as 32-bit integers.</summary>
    static abstract T Integers(T a);

    /// <summary>Turns places in a window into the bits that <see cref="Pick"/> takes.</summary>
    static abstract T Selector(T lanes);

    /// <summary>Gives each lane the element of the window that the selector names.</summary>
    static abstract T Pick(float* window, T selector);

    /// <summary>The same for the element after that.</summary>
    static abstract T PickNext(float* window, T selector);
}

/// <summary>Neon or SSE. Both permute bytes, so a selector names four bytes a lane.</summary>
internal readonly unsafe struct Lanes128(Vector128<float> values) : ILanes<Lanes128>
{
    private readonly Vector128<float> v = values;

    public static int Count => Vector128<float>.Count;

    public static int WindowAlignment => 1;

    public static Lanes128 Ramp => new(Vector128<float>.Indices);

    public static Lanes128 operator +(Lanes128 a, Lanes128 b) => new(a.v + b.v);

    public static Lanes128 operator -(Lanes128 a, Lanes128 b) => new(a.v - b.v);

    public static Lanes128 operator *(Lanes128 a, Lanes128 b) => new(a.v * b.v);

    public static Lanes128 All(float value) => new(Vector128.Create(value));

    public static Lanes128 Load(float* source) => new(Vector128.Load(source));

    public static void Store(float* target, Lanes128 value) => value.v.Store(target);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128 MultiplyAdd(Lanes128 a, Lanes128 b, Lanes128 c) => new(Vector128.MultiplyAddEstimate(a.v, b.v, c.v));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128 PickNext(float* window, Lanes128 selector) => Pick(window + 1, selector);

    public static Lanes128 Min(Lanes128 a, Lanes128 b) => new(Vector128.MinNative(a.v, b.v));

    public static Lanes128 Max(Lanes128 a, Lanes128 b) => new(Vector128.MaxNative(a.v, b.v));

    public static Lanes128 Floor(Lanes128 a) => new(Vector128.Floor(a.v));

    public static Lanes128 Integers(Lanes128 a) => new(Vector128.ConvertToInt32Native(a.v).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128 Selector(Lanes128 lanes) =>
        new((Vector128.ConvertToInt32Native(lanes.v) * 0x04040404 + Vector128.Create(0x03020100)).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128 Pick(float* window, Lanes128 selector) =>
        new(Vector128.ShuffleNative(Vector128.Load(window).AsByte(), selector.v.AsByte()).AsSingle());
}

/// <summary>AVX2.</summary>
internal readonly unsafe struct Lanes256(Vector256<float> values) : ILanes<Lanes256>
{
    private readonly Vector256<float> v = values;

    public static int Count => Vector256<float>.Count;

    public static int WindowAlignment => 1;

    public static Lanes256 Ramp => new(Vector256<float>.Indices);

    public static Lanes256 operator +(Lanes256 a, Lanes256 b) => new(a.v + b.v);

    public static Lanes256 operator -(Lanes256 a, Lanes256 b) => new(a.v - b.v);

    public static Lanes256 operator *(Lanes256 a, Lanes256 b) => new(a.v * b.v);

    public static Lanes256 All(float value) => new(Vector256.Create(value));

    public static Lanes256 Load(float* source) => new(Vector256.Load(source));

    public static void Store(float* target, Lanes256 value) => value.v.Store(target);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 MultiplyAdd(Lanes256 a, Lanes256 b, Lanes256 c) => new(Vector256.MultiplyAddEstimate(a.v, b.v, c.v));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 PickNext(float* window, Lanes256 selector) => Pick(window + 1, selector);

    public static Lanes256 Min(Lanes256 a, Lanes256 b) => new(Vector256.MinNative(a.v, b.v));

    public static Lanes256 Max(Lanes256 a, Lanes256 b) => new(Vector256.MaxNative(a.v, b.v));

    public static Lanes256 Floor(Lanes256 a) => new(Vector256.Floor(a.v));

    public static Lanes256 Integers(Lanes256 a) => new(Vector256.ConvertToInt32Native(a.v).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Selector(Lanes256 lanes) => Integers(lanes);

    // The compiler cannot fold vlddqu into the permute. On Zen 3 a permute from memory runs at half the rate.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Pick(float* window, Lanes256 selector) =>
        new(
            Vector256.ShuffleNative(
                Avx.IsSupported ? Avx.LoadDquVector256((int*)window).AsSingle() : Vector256.Load(window),
                selector.v.AsInt32()
            )
        );
}

/// <summary>AVX-512.</summary>
internal readonly unsafe struct Lanes512(Vector512<float> values) : ILanes<Lanes512>
{
    private readonly Vector512<float> v = values;

    public static int Count => Vector512<float>.Count;

    public static int WindowAlignment => Count;

    public static Lanes512 Ramp => new(Vector512<float>.Indices);

    public static Lanes512 operator +(Lanes512 a, Lanes512 b) => new(a.v + b.v);

    public static Lanes512 operator -(Lanes512 a, Lanes512 b) => new(a.v - b.v);

    public static Lanes512 operator *(Lanes512 a, Lanes512 b) => new(a.v * b.v);

    public static Lanes512 All(float value) => new(Vector512.Create(value));

    public static Lanes512 Load(float* source) => new(Vector512.Load(source));

    public static void Store(float* target, Lanes512 value) => value.v.Store(target);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 MultiplyAdd(Lanes512 a, Lanes512 b, Lanes512 c) => new(Vector512.MultiplyAddEstimate(a.v, b.v, c.v));

    public static Lanes512 Min(Lanes512 a, Lanes512 b) => new(Vector512.MinNative(a.v, b.v));

    public static Lanes512 Max(Lanes512 a, Lanes512 b) => new(Vector512.MaxNative(a.v, b.v));

    public static Lanes512 Floor(Lanes512 a) => new(Vector512.Floor(a.v));

    public static Lanes512 Integers(Lanes512 a) => new(Vector512.ConvertToInt32Native(a.v).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Selector(Lanes512 lanes) => Integers(lanes);

    // Any unaligned load of this width straddles two cache lines, and few of those can wait for the cache at a time.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Pick(float* window, Lanes512 selector) => Permute(window, selector.v.AsInt32());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 PickNext(float* window, Lanes512 selector) =>
        Permute(window, selector.v.AsInt32() + Vector512<int>.One);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes512 Permute(float* window, Vector512<int> index) =>
        new(
            Avx512F.IsSupported
                ? Avx512F.PermuteVar16x32x2(Vector512.Load(window), index, Vector512.Load(window + Count))
                : Vector512.Shuffle(Vector512.Load(window), index)
                    + Vector512.Shuffle(Vector512.Load(window + Count), index - Vector512.Create(Count))
        );
}
