using CbctGrid.Studies.Tests.MonteCarlo;

namespace CbctGrid.Studies.Tests.Pins;

/// <summary>Runs a pinned study, and makes pins of what its steps give.</summary>
internal static class PinRun
{
    private const int PinnedSeed = 1;
    private const int OtherSeeds = 24;
    private const double StandardDeviations = 7;

    public static Pin[] Of(PinnedStudy study, int seed = PinnedSeed)
    {
        var store = new MemoryStore();
        store.Finish(store.Open($"seed: {seed}\n{study.Text}", Release.PathOf("")).Root);
        var byKind = store.Computed.ToLookup(StepKinds.Of);
        var pins = new List<Pin>();
        foreach (var kind in study.Kinds)
        {
            Assert.True(
                byKind.Contains(kind),
                $"The study {study.Name} runs no {kind}. It runs {string.Join(", ", byKind.Select(steps => steps.Key))}."
            );
            foreach (var step in byKind[kind].Take(study.StepsPerKind))
            {
                var exact = ResultSeries.Summarise(step, store);
                var series = exact.Select(each => KeyValuePair.Create(each.Key, each.Value.Rounded(7)));
                pins.Add(new(kind, step.Key, Pin.ThisProcessor, new(series)));
            }
        }

        return [.. pins];
    }

    /// <summary>
    /// Each SIMD lane has a random stream of its own, so another vector width acts like another seed. The spread over seeds thus
    /// tells how far another processor may be from a pin.
    /// </summary>
    public static Pin[] WithNoise(PinnedStudy study, Pin[] pins)
    {
        var runs = Enumerable.Range(PinnedSeed + 1, OtherSeeds).Select(seed => Of(study, seed)).ToArray();
        Assert.All(runs, run => Assert.Equal(pins.Select(pin => pin.Kind), run.Select(pin => pin.Kind)));
        return [.. pins.Select((pin, index) => pin with { Noise = NoiseOf(pin, [.. runs.Select(run => run[index])]) })];
    }

    private static OrderedDictionary<string, Moments> NoiseOf(Pin pin, Pin[] others)
    {
        var noise = new OrderedDictionary<string, Moments>();
        foreach (var name in others.Prepend(pin).SelectMany(each => each.Series.Keys).Distinct())
        {
            var pinned = pin.Series.GetValueOrDefault(name);
            var samples = Array.ConvertAll(others, other => other.Series.GetValueOrDefault(name));
            if (samples.Any(sample => sample != pinned))
                noise[name] = Moments.Each(part => Reach(part(pinned), [.. samples.Select(part)])).Rounded(2);
        }

        return noise;
    }

    /// <summary>How far from the pinned value another sample can be expected to lie, at the most.</summary>
    private static double Reach(double pinned, double[] samples)
    {
        var offsets = Array.ConvertAll(samples, sample => sample - pinned);
        var mean = offsets.Average();
        var variance = offsets.Sum(offset => (offset - mean) * (offset - mean)) / (offsets.Length - 1);
        return Math.Abs(mean) + StandardDeviations * Math.Sqrt(variance);
    }
}
