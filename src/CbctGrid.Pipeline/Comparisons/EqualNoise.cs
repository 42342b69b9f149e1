using CbctGrid.Core;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Results;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Comparisons;

/// <summary>A place on an orbit's curve of resolution against noise, between two recorded iterations.</summary>
/// <param name="From">The earlier of them.</param>
/// <param name="To">The later.</param>
/// <param name="Fraction">Of the way from one to the other, in the logarithm of the noise.</param>
internal sealed record CurveReading(IterationPoint From, IterationPoint To, double Fraction)
{
    /// <summary>The last place at which a curve has some noise; null if it never has.</summary>
    public static CurveReading? At(IReadOnlyList<IterationPoint> curve, double noiseHu)
    {
        for (var index = curve.Count - 1; index > 0; index--)
        {
            var fraction =
                Math.Log(noiseHu / curve[index - 1].NoiseHu.Value)
                / Math.Log(curve[index].NoiseHu.Value / curve[index - 1].NoiseHu.Value);
            if (fraction is >= -1e-9 and <= 1 + 1e-9)
                return new(curve[index - 1], curve[index], Math.Clamp(fraction, 0, 1));
        }

        return null;
    }

    /// <summary>The iteration there, which need not be whole.</summary>
    public Estimate Iteration(double levelRelativeError) =>
        Between(new(From.Iteration, 0), new(To.Iteration, 0), levelRelativeError);

    /// <summary>A metric there; null if either iteration lacks it.</summary>
    public Estimate? Resolution(string key, double levelRelativeError) =>
        From.Resolution.TryGetValue(key, out var from) && To.Resolution.TryGetValue(key, out var to)
            ? Between(from, to, levelRelativeError)
            : null;

    /// <summary>The images of the probes there.</summary>
    public Dictionary<string, Picture> Lines() =>
        To.Lines.ToDictionary(
            line => line.Key,
            line =>
                line.Value with
                {
                    Values =
                    [
                        .. From.Lines[line.Key]
                            .Values.Zip(line.Value.Values, (from, to) => float.Lerp(from, to, (float)Fraction)),
                    ],
                }
        );

    /// <summary>
    /// A figure goes locally as a power s of the noise, so a relative error e in the noise adds s e to its own. That holds for the
    /// orbit's own noise and for the level, which is another orbit's.
    /// </summary>
    private Estimate Between(Estimate from, Estimate to, double levelRelativeError)
    {
        var value = from.Value * Math.Pow(to.Value / from.Value, Fraction);
        var power = Math.Log(to.Value / from.Value) / Math.Log(To.NoiseHu.Value / From.NoiseHu.Value);
        var ofNoise = double.Hypot(Relative(From.NoiseHu, To.NoiseHu), levelRelativeError);
        return new(value, value * double.Hypot(Relative(from, to), power * ofNoise));
    }

    private double Relative(Estimate from, Estimate to) => double.Lerp(from.Stderr / from.Value, to.Stderr / to.Value, Fraction);
}

/// <summary>
/// The noise at which a study's orbits are compared. An iterative method gains sharpness and noise together, and each orbit at
/// its own pace, so resolution after a fixed number of iterations would mostly rank that pace.
/// </summary>
/// <param name="LevelHu">The noise that the quietest orbit ends with.</param>
internal sealed record EqualNoise(Estimate LevelHu)
{
    /// <summary>What the verdict says of a ranking by resolution that is not at equal noise.</summary>
    public const string FixedIterations =
        "This compares them after a fixed number of iterations, not at equal noise, so it partly ranks their pace of convergence.";

    /// <summary>The iteration at which an orbit has this noise.</summary>
    public static Metric Iterations { get; } =
        new("equal_noise_iterations", "equal_noise_iterations", "Iterations to equal noise", "", Better.Lower);

    /// <summary>Whether a study ranks at equal noise; null if its metric has nothing to do with that.</summary>
    public static bool? Resolve(RankSpec rank, Metric? by, IReadOnlyList<OrbitPlan> orbits, YamlLocation place)
    {
        var isResolution = by is { FollowsIterations: true };
        var haveCurves = orbits.All(orbit => orbit.HasIterationCurve);
        if (rank.AtEqualNoise is true && !isResolution)
            throw place["at_equal_noise"].Error("this goes with a ranking by mtf50 or mtf10. Set 'by', or remove this key.");
        if (rank.AtEqualNoise is true && !haveCurves)
        {
            throw place["at_equal_noise"]
                .Error(
                    "this needs a noisy scan, room to measure its noise, and a method that iterates, other than polychromatic "
                        + "and with no correction after it. Choose one, or remove this key."
                );
        }

        return isResolution ? rank.AtEqualNoise ?? haveCurves : rank.AtEqualNoise;
    }

    /// <summary>
    /// Null if the curves share no noise. Iterations that start from a noisy image lose noise, so the level of the noisiest orbit
    /// is tried too.
    /// </summary>
    public static EqualNoise? Find(IReadOnlyList<IReadOnlyList<IterationPoint>> curves)
    {
        if (curves.Count == 0 || curves.Any(curve => curve.Count < 2))
            return null;
        var finals = curves.Select(curve => curve[^1].NoiseHu).OrderBy(noise => noise.Value).ToArray();
        return new[] { finals[0], finals[^1] }
            .Select(level => new EqualNoise(level))
            .FirstOrDefault(level => curves.All(curve => level.On(curve) is not null));
    }

    public CurveReading? On(IReadOnlyList<IterationPoint> curve) => CurveReading.At(curve, LevelHu.Value);

    /// <summary>One metric of an orbit at this noise, by its plain key.</summary>
    public Estimate? Read(Findings findings, string key) =>
        On(findings.Iterations)?.Resolution(key, LevelHu.Stderr / LevelHu.Value);

    /// <summary>Adds an orbit's metrics at this noise to its findings.</summary>
    public void AddTo(Findings findings)
    {
        if (On(findings.Iterations) is not { } reading)
            return;
        foreach (var key in reading.To.Resolution.Keys)
        {
            if (Read(findings, key) is { } value)
                findings.Metrics[MetricKeys.AtEqualNoise + key] = value;
        }

        findings.Metrics[Iterations.Key] = reading.Iteration(LevelHu.Stderr / LevelHu.Value);
    }
}
