using CbctGrid.Core.Randomness;
using MathNet.Numerics.LinearAlgebra;

namespace CbctGrid.Planning.Search;

/// <summary>
/// The state of a covariance matrix adaptation evolution strategy, with Hansen's default rates. It is a value, so that a search
/// can be stored after any generation and goes on alike anywhere.
/// </summary>
/// <param name="Mean">The middle of the next generation.</param>
/// <param name="Sigma">Its overall spread.</param>
/// <param name="Covariance">Its shape, column by column.</param>
/// <param name="SigmaPath">The recent steps, whitened, whose length steers the spread.</param>
/// <param name="ShapePath">The recent steps, which stretch the shape.</param>
/// <param name="Generation">How many are done.</param>
internal sealed record CmaEs(
    double[] Mean,
    double Sigma,
    double[] Covariance,
    double[] SigmaPath,
    double[] ShapePath,
    int Generation
)
{
    /// <summary>A flat or periodic landscape lets the spread grow without end, though parameters span about 1.</summary>
    private const double MaxSigma = 2;

    public static CmaEs Start(double[] mean, double sigma) =>
        new(
            mean,
            sigma,
            Matrix<double>.Build.DenseIdentity(mean.Length).ToColumnMajorArray(),
            new double[mean.Length],
            new double[mean.Length],
            0
        );

    public double[][] Sample(int population, RandomStream random)
    {
        var root = Power(0.5);
        var points = new double[population][];
        for (var i = 0; i < population; i++)
            points[i] = (Vector(Mean) + Sigma * (root * Vector([.. Mean.Select(_ => random.NextNormal())]))).ToArray();
        return points;
    }

    /// <summary>The state after a generation, from all its points with the best first.</summary>
    public CmaEs Next(IReadOnlyList<double[]> ranked)
    {
        var n = Mean.Length;
        var parents = ranked.Count / 2;
        var weights = Vector([.. Enumerable.Range(1, parents).Select(rank => Math.Log((parents + 0.5) / rank))]).Normalize(1);
        var effective = 1 / weights.DotProduct(weights);
        var sigmaRate = (effective + 2) / (n + effective + 5);
        var damping = 1 + sigmaRate + 2 * Math.Max(0, Math.Sqrt((effective - 1) / (n + 1)) - 1);
        var pathRate = (4 + effective / n) / (n + 4 + 2 * effective / n);
        var rankOneRate = 2 / (Math.Pow(n + 1.3, 2) + effective);
        var parentsRate = Math.Min(1 - rankOneRate, 2 * (effective - 2 + 1 / effective) / (Math.Pow(n + 2, 2) + effective));
        var usualLength = Math.Sqrt(n) * (1 - 1.0 / (4 * n) + 1.0 / (21 * n * n));

        var steps = ranked.Take(parents).Select(point => (Vector(point) - Vector(Mean)) / Sigma).ToArray();
        var step = steps.Select((each, i) => weights[i] * each).Aggregate((a, b) => a + b);
        var sigmaPath =
            (1 - sigmaRate) * Vector(SigmaPath) + Math.Sqrt(sigmaRate * (2 - sigmaRate) * effective) * (Power(-0.5) * step);
        var isSteady =
            sigmaPath.L2Norm() / Math.Sqrt(1 - Math.Pow(1 - sigmaRate, 2 * (Generation + 1)))
            < (1.4 + 2.0 / (n + 1)) * usualLength;
        var shapePath =
            (1 - pathRate) * Vector(ShapePath) + (isSteady ? Math.Sqrt(pathRate * (2 - pathRate) * effective) : 0) * step;
        var kept = 1 - rankOneRate - parentsRate + (isSteady ? 0 : rankOneRate * pathRate * (2 - pathRate));
        var covariance = steps
            .Select((each, i) => parentsRate * weights[i] * each.OuterProduct(each))
            .Aggregate(kept * Shape() + rankOneRate * shapePath.OuterProduct(shapePath), (a, b) => a + b);
        var sigma = Math.Clamp(Sigma * Math.Exp(sigmaRate / damping * (sigmaPath.L2Norm() / usualLength - 1)), 1e-12, MaxSigma);
        return new(
            (Vector(Mean) + Sigma * step).ToArray(),
            sigma,
            covariance.ToColumnMajorArray(),
            sigmaPath.ToArray(),
            shapePath.ToArray(),
            Generation + 1
        );
    }

    private static Vector<double> Vector(double[] values) => Vector<double>.Build.Dense(values);

    private Matrix<double> Shape() => Matrix<double>.Build.Dense(Mean.Length, Mean.Length, Covariance);

    private Matrix<double> Power(double exponent)
    {
        var split = Shape().Evd(Symmetricity.Symmetric);
        return split
            .EigenVectors.EnumerateColumns()
            .Select((axis, i) => Math.Pow(Math.Max(split.EigenValues[i].Real, 1e-20), exponent) * axis.OuterProduct(axis))
            .Aggregate((a, b) => a + b);
    }
}
