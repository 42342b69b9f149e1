using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using CbctGrid.Core.Threading;
using CbctGrid.Projection.Projectors.ShearWarp;

namespace CbctGrid.Benchmarks;

/// <summary>What one core can do at best while all cores work, to set the kernels' rates against.</summary>
internal static unsafe class MachineLimits
{
    public static void Run()
    {
        if (Vector512.IsHardwareAccelerated)
            Run<Lanes512>();
        else
            Run<Lanes256>();
    }

    private static void Run<T>()
        where T : unmanaged, ILanes<T>
    {
        const long Turns = 100_000_000;
        var seconds = Best(_ => MultiplyAdds<T>(Turns));
        Console.WriteLine($"Multiply-adds of {T.Count} floats: {10 * Turns / seconds / 1e9:F2} G/s a core");
        foreach (var kilobytes in new[] { 16, 384, 8 << 10, 512 << 10 })
        {
            var (floats, passes) = (kilobytes * 256, Math.Max(2, (2 << 20) / kilobytes));
            var buffers = Enumerable.Range(0, Workers.Shared.Count).Select(_ => Written(floats)).ToArray();
            double Rate(bool writes) =>
                4e-9 * floats * passes / Best(core => Sweep<T>(buffers[core].Reserve(floats), floats, passes, writes));
            Console.WriteLine($"{kilobytes} kB: read {Rate(false):F1} GB/s a core, read and written back {Rate(true):F1} GB/s");
        }
    }

    /// <summary>The system backs every page that was never written by one page of zeros, which would stay in the cache.</summary>
    private static AlignedBuffer Written(int floats)
    {
        var buffer = new AlignedBuffer();
        new Span<float>(buffer.Reserve(floats), floats).Fill(1);
        return buffer;
    }

    private static double Best(Action<int> onEachCore) =>
        Enumerable
            .Range(0, 3)
            .Min(_ =>
            {
                var clock = Stopwatch.StartNew();
                Workers.Shared.For(Workers.Shared.Count, onEachCore);
                return clock.Elapsed.TotalSeconds;
            });

    /// <summary>Ten independent chains hide the instruction's latency.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static T MultiplyAdds<T>(long turns)
        where T : unmanaged, ILanes<T>
    {
        T x = T.Ramp,
            a = T.All(1),
            b = T.All(2),
            c = T.All(3),
            d = T.All(4),
            e = T.All(5),
            f = T.All(6),
            g = T.All(7),
            h = T.All(8),
            i = T.All(9),
            j = T.All(10);
        for (; turns > 0; turns--)
        {
            (a, b, c, d, e) = (
                T.MultiplyAdd(x, x, a),
                T.MultiplyAdd(x, x, b),
                T.MultiplyAdd(x, x, c),
                T.MultiplyAdd(x, x, d),
                T.MultiplyAdd(x, x, e)
            );
            (f, g, h, i, j) = (
                T.MultiplyAdd(x, x, f),
                T.MultiplyAdd(x, x, g),
                T.MultiplyAdd(x, x, h),
                T.MultiplyAdd(x, x, i),
                T.MultiplyAdd(x, x, j)
            );
        }

        return a + b + c + d + e + f + g + h + i + j;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static T Sweep<T>(float* values, int count, int passes, bool writes)
        where T : unmanaged, ILanes<T>
    {
        var sum = T.All(0);
        for (; passes > 0; passes--)
        {
            for (var at = values; at < values + count; at += 4 * T.Count)
            {
                T a = T.Load(at),
                    b = T.Load(at + T.Count),
                    c = T.Load(at + 2 * T.Count),
                    d = T.Load(at + 3 * T.Count);
                sum += a + b + (c + d);
                if (!writes)
                    continue;
                T.Store(at, b);
                T.Store(at + T.Count, a);
                T.Store(at + 2 * T.Count, d);
                T.Store(at + 3 * T.Count, c);
            }
        }

        return sum;
    }
}
