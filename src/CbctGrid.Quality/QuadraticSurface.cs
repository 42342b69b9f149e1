using MathNet.Numerics.LinearAlgebra;

namespace CbctGrid.Quality;

/// <summary>The least-squares fit of a second-order polynomial in two variables: a background that may be cupped.</summary>
internal sealed class QuadraticSurface
{
    private const int Terms = 6;

    private readonly double[] coefficients;

    /// <summary>The coordinates should be of order 1.</summary>
    public QuadraticSurface(IEnumerable<(double U, double V, double Value)> samples)
    {
        var normal = new double[Terms, Terms];
        var right = new double[Terms];
        foreach (var (u, v, value) in samples)
        {
            ReadOnlySpan<double> terms = [1, u, v, u * u, u * v, v * v];
            for (var i = 0; i < Terms; i++)
            {
                right[i] += terms[i] * value;
                for (var j = 0; j < Terms; j++)
                    normal[i, j] += terms[i] * terms[j];
            }
        }

        coefficients = CreateMatrix.DenseOfArray(normal).Solve(CreateVector.Dense(right)).ToArray();
    }

    public double At(double u, double v) =>
        coefficients[0]
        + u * (coefficients[1] + u * coefficients[3] + v * coefficients[4])
        + v * (coefficients[2] + v * coefficients[5]);
}
