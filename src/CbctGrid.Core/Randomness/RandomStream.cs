using System.Runtime.CompilerServices;

namespace CbctGrid.Core.Randomness;

/// <summary>
/// Counter-based random numbers: the n-th number is a hash of the stream's key and n, with the SplitMix64 finaliser
/// (Steele, Lea and Flood, 2014). A stream is named by what it is for, so it does not matter who draws from it, or when.
/// </summary>
internal struct RandomStream
{
    private const ulong GoldenGamma = 0x9E3779B97F4A7C15;

    private ulong counter;

    /// <summary>The stream for a path such as seed, view, batch.</summary>
    public RandomStream(params ReadOnlySpan<long> path)
    {
        foreach (var part in path)
            this = Branch(part);
    }

    /// <summary>The stream as it will be after so many numbers. A GPU's threads each go straight to their own.</summary>
    public readonly RandomStream Skipped(long numbers) => new() { counter = counter + (ulong)numbers * GoldenGamma };

    /// <summary>An independent stream, such as that of one history of a batch.</summary>
    public readonly RandomStream Branch(long part) =>
        new() { counter = Mix(counter + GoldenGamma + Mix((ulong)part + GoldenGamma)) };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong NextBits() => Mix(counter += GoldenGamma);

    /// <summary>Uniform, and never exactly 0 or 1.</summary>
    public double NextUniform() => ((NextBits() >> 12) + 0.5) * (1.0 / (1UL << 52));

    /// <summary>The same in single precision.</summary>
    public float NextSingle() => ((int)(NextBits() >> 41) + 0.5f) * (1f / (1 << 23));

    /// <summary>Normal, with mean 0 and variance 1.</summary>
    public double NextNormal() => Math.Sqrt(-2 * Math.Log(NextUniform())) * double.CosPi(2 * NextUniform());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
