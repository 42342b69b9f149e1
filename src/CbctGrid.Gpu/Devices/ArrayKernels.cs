using ILGPU;

namespace CbctGrid.Gpu.Devices;

/// <summary>Arithmetic on whole arrays, with a thread for each value.</summary>
internal static class ArrayKernels
{
    /// <summary>
    /// A sum has this many threads, whatever the device, and the host adds their parts in order. So its bits repeat.
    /// </summary>
    public const int SumThreads = 1 << 14;

    public static void Fill(this DeviceSession session, ArrayView<float> values, float value) =>
        session.Launch(Fill, new Index1D(values.IntLength), (values, value));

    /// <summary>target = keep target + scale other.</summary>
    public static void Combine(
        this DeviceSession session,
        ArrayView<float> target,
        float keep,
        float scale,
        ArrayView<float> other
    ) => session.Launch(Combine, new Index1D(target.IntLength), (target, keep, scale, other));

    public static void Fill(Index1D i, (ArrayView<float> Values, float Value) arguments) => arguments.Values[i] = arguments.Value;

    public static void Combine(Index1D i, (ArrayView<float> Target, float Keep, float Scale, ArrayView<float> Other) arguments)
    {
        var (target, keep, scale, other) = arguments;
        target[i] = keep * target[i] + scale * other[i];
    }

    public static void KeepLarger(Index1D i, (ArrayView<float> Target, ArrayView<float> Other) arguments) =>
        arguments.Target[i] = Math.Max(arguments.Target[i], arguments.Other[i]);

    /// <summary>Each thread strides over the array, so that neighbours read neighbouring values.</summary>
    public static void SumSquares(Index1D thread, (ArrayView<float> Values, ArrayView<double> Parts) arguments)
    {
        var (values, parts) = arguments;
        var sum = 0.0;
        for (long i = thread; i < values.Length; i += parts.Length)
            sum += (double)values[i] * values[i];
        parts[thread] = sum;
    }
}
