using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Words;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Planning;
using CbctGrid.Quality.Resolution;
using CbctGrid.Results;

namespace CbctGrid.Methods.Measures;

/// <summary>
/// What a ranking by resolution depends on that a user might take for granted: the iteration, the axis, and the wire.
/// </summary>
internal sealed class ResolutionDoubts
{
    private const int LevelsTried = 12;

    private readonly Comparison results;
    private readonly IReadOnlyList<Gauge> gauges;
    private readonly string key;
    private readonly OrbitResult[] ranked;

    private ResolutionDoubts(Comparison results, IReadOnlyList<Gauge> gauges)
    {
        this.results = results;
        this.gauges = gauges;
        key = results.Wanted!.Key;
        ranked = [.. results.Ranked.Where(orbit => orbit.Rank is not null)];
        Reversal = FindReversal();
    }

    /// <summary>
    /// An orbit that clearly beats the winner at another noise that both reach, and that noise. Null if none does.
    /// </summary>
    public (string Orbit, double NoiseHu)? Reversal { get; }

    /// <summary>Whether a wire's lean alone could have put the winner ahead.</summary>
    public bool LeanCouldDecide
    {
        get
        {
            if (gauges[0].Probe is not null || ranked is not [var best, var second, ..])
                return false;

            // SIRT's MTF50 goes as 1 / sin a, where a is the angle between the measured direction and the orbit's axis.
            double Gain(OrbitResult orbit, bool isLeaning) =>
                gauges.Average(gauge =>
                {
                    var direction = isLeaning ? WireCrossings.Across(gauge.Wire).U : Vec3.Unit(gauge.Wire.MeasuredAxis());
                    return 1 / Math.Max(0.3, direction.Cross(orbit.Plan.Acquisition.Frame.Axis).Length());
                });
            double Favour(OrbitResult orbit) => Gain(orbit, true) / Gain(orbit, false);
            var lead = results.Score(best)!.Value.Scaled(Favour(second) / Favour(best));
            var other = results.Score(second)!.Value;
            return lead.Value < other.Value || Ranking.AreTied(lead, other);
        }
    }

    /// <summary>Null unless the study ranks two or more orbits by an MTF.</summary>
    public static ResolutionDoubts? Of(Comparison results)
    {
        var isResolution = results.Wanted is { FollowsIterations: true };
        if (!isResolution || results.Orbits.Count(orbit => orbit.Rank is not null) < 2)
            return null;
        return new(results, results.Orbits[0].Plan.Measures.OfType<MtfStep>().First().Gauges);
    }

    public IEnumerable<string> Sentences()
    {
        if (Reversal is var (rival, noise))
            yield return $"The order changes with the iterations: at {Quantities.Rounded(noise, 2)} HU of noise, "
                + $"{rival} is sharper than {ranked[0].Name}.";
        if (results.EqualNoise is null && ranked.Any(orbit => orbit.Plan.Iterates))
        {
            yield return results.Spec.Rank.AtEqualNoise is true
                ? "The orbits share no level of noise, so they are compared after their last iteration, and the order may change with that."
                : EqualNoise.FixedIterations;
        }

        var exceptions = AxisExceptions().ToArray();
        if (exceptions.Length > 0)
            yield return $"The order differs between the axes: {string.Join("; ", exceptions)}.";

        string[] missing =
        [
            .. "xyz".Where((_, axis) => gauges.All(gauge => gauge.Wire.MeasuredAxis() != axis)).Select(letter => $"{letter}"),
        ];
        if (missing.Length > 0)
            yield return $"No wire measures {Quantities.List(missing)}, so this cannot tell how the orbits compare along {(missing.Length > 1 ? "those" : "it")}.";
        if (gauges[0].Probe is null)
        {
            yield return $"The MTF is that across a wire which leans by {gauges.Max(gauge => gauge.Wire.SlantDeg()):0.#} degrees, "
                + "not along a true axis, and favours an orbit whose axis leans the same way.";
        }
    }

    private static bool Beats(Estimate? rival, Estimate? winner) =>
        rival is { } own && winner is { } other && own.Value > other.Value && !Ranking.AreTied(own, other);

    private (string, double)? FindReversal()
    {
        if (ranked.Any(orbit => orbit.Findings.Iterations.Count < 2))
            return null;

        // The first iteration shows the method's start more than the orbit.
        var lowest = ranked.Max(orbit => orbit.Findings.Iterations.Skip(1).Min(point => point.NoiseHu.Value));
        var highest = ranked.Min(orbit => orbit.Findings.Iterations.Max(point => point.NoiseHu.Value));
        for (var step = 0; lowest <= highest && step < LevelsTried; step++)
        {
            var level = new EqualNoise(new(highest * Math.Pow(lowest / highest, step / (LevelsTried - 1.0)), 0));
            var rival = ranked
                .Where(orbit => orbit.Rank > 1 && Beats(level.Read(orbit.Findings, key), level.Read(ranked[0].Findings, key)))
                .MaxBy(orbit => level.Read(orbit.Findings, key)!.Value.Value);
            if (rival is not null)
                return (rival.Name, level.LevelHu.Value);
        }

        return null;
    }

    /// <summary>The axes along which another orbit clearly beats the first.</summary>
    private IEnumerable<string> AxisExceptions()
    {
        var mean = key.StartsWith("mtf10", StringComparison.Ordinal) ? MtfStep.Mtf10 : MtfStep.Mtf50;
        foreach (var gauge in gauges)
        {
            var along = (results.EqualNoise is null ? "" : MetricKeys.AtEqualNoise) + MtfStep.Along(mean, gauge);
            Estimate? Of(OrbitResult orbit) => orbit.Find(along);
            if (ranked.Where(orbit => Beats(Of(orbit), Of(ranked[0]))).MaxBy(orbit => Of(orbit)!.Value.Value) is { } rival)
                yield return $"along {gauge.Name}, {rival.Name} is {100 * (Of(rival)!.Value.Value / Of(ranked[0])!.Value.Value - 1):0}% sharper than {ranked[0].Name}";
        }
    }
}
