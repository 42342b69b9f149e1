using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace CbctGrid.Studies.Tests.Pins;

/// <summary>What one step gave under its key. It is a regression pin, and says nothing of whether the result is right.</summary>
/// <param name="Kind">See <see cref="StepKinds"/>.</param>
/// <param name="Key">The step's key.</param>
/// <param name="Processor">The kind of processor that it ran on.</param>
/// <param name="Series">The summary of each series of numbers in the result.</param>
internal sealed record Pin(string Kind, string Key, string Processor, OrderedDictionary<string, Moments> Series)
{
    /// <summary>How far rounding may move a moment, as a fraction of the series' RMS.</summary>
    private const double Rounding = 1e-3;

    /// <summary>All that decides which random numbers a photon gets and how sums are rounded.</summary>
    public static string ThisProcessor { get; } =
        $"{RuntimeInformation.RuntimeIdentifier}, {8 * Vector<byte>.Count} bits"
        + (Fma.IsSupported ? ", FMA" : "")
        + (Vector512.IsHardwareAccelerated ? ", AVX-512" : "");

    /// <summary>How much further a moment may move on another kind of processor, if its series depends on the seed.</summary>
    public OrderedDictionary<string, Moments> Noise { get; init; } = [];

    /// <summary>A line for each series in which a new result differs from this one.</summary>
    public IEnumerable<string> Differences(Pin current)
    {
        foreach (var name in Series.Keys.Union(current.Series.Keys))
        {
            var pinned = Series.GetValueOrDefault(name);
            var found = current.Series.GetValueOrDefault(name);
            var noise = current.Processor == Processor ? default : Noise.GetValueOrDefault(name);
            var excess = Moments.Each(part => Math.Abs(part(found) - part(pinned)) - part(noise));
            if (excess.Count > 0 || Math.Max(excess.Mean, Math.Max(excess.Rms, excess.Signed)) > Rounding * pinned.Rms)
                yield return $"{Kind} {Key}, {name}:\n  was {pinned}\n  now {found}";
        }
    }
}
