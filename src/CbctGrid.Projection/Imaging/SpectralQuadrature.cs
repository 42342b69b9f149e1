using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace CbctGrid.Projection.Imaging;

/// <summary>
/// A few nodes that stand for the many lines of a spectrum in the sum of Beer and Lambert's law. Between absorption edges,
/// transmission is smooth in the logarithm of the energy, so each such band gets Gauss's rule for its own lines' weights (Golub and
/// Welsch, 1969). A band gains nodes until trial rays through the scene's materials come out right, or else keeps its lines.
/// </summary>
internal sealed class SpectralQuadrature
{
    /// <summary>Of a trial ray's line integral, as a fraction of it if it is above 1.</summary>
    public const double Tolerance = 2e-5;

    /// <summary>Of the ray's variance, as a fraction.</summary>
    private const double VarianceTolerance = 1e-3;

    private const int MaxNodesInBand = 20;

    /// <summary>A trial ray crosses one material, and then water. These are mean free paths at the spectrum's median.</summary>
    private static readonly double[] MaterialDepths = [0.1, 0.5, 1, 2, 4, 8, 16, 32];
    private static readonly double[] WaterDepths = [0, 2, 6];

    private readonly List<Node> nodes = [];

    /// <param name="spectrum">The lines and their weights.</param>
    /// <param name="materials">For each material that a ray may meet, its attenuation at the lines, in any unit.</param>
    public SpectralQuadrature(DetectedSpectrum spectrum, IEnumerable<double[]> materials)
    {
        var water = Array.ConvertAll(spectrum.EnergiesKev, Core.Materials.MaterialLibrary.Water.Attenuation);
        double[][] curves = [water, .. materials.Where(curve => curve.All(mu => mu > 0))];
        var bands = Bands(spectrum, curves);
        var trials = Trials(spectrum, curves, water);
        foreach (var band in bands)
        {
            var rule = GaussRules(spectrum, band)
                .FirstOrDefault(rule => trials.All(trial => trial.Accepts(rule, band, 1.0 / bands.Count)));
            nodes.AddRange(rule ?? [.. band.Select(line => Node.Of(spectrum, [line], [1]))]);
        }
    }

    /// <summary>Each node's part of <see cref="DetectedSpectrum.MeanWeights"/>.</summary>
    public double[] MeanWeights => [.. nodes.Select(node => node.MeanWeight)];

    public double[] VarianceWeights => [.. nodes.Select(node => node.VarianceWeight)];

    /// <summary>An attenuation curve at the nodes, from its values at the lines. It is linear in those.</summary>
    public double[] AtNodes(double[] curve) => [.. nodes.Select(node => node.ValueOf(curve))];

    /// <summary>The lines that carry signal, cut wherever a material's attenuation rises.</summary>
    private static List<int[]> Bands(DetectedSpectrum spectrum, double[][] curves)
    {
        List<List<int>> bands = [];
        for (var line = 0; line < spectrum.EnergiesKev.Length; line++)
        {
            if (spectrum.MeanWeights[line] <= 0)
                continue;
            if (bands is [] || curves.Any(curve => curve[line] > curve[bands[^1][^1]]))
                bands.Add([]);
            bands[^1].Add(line);
        }

        return bands.ConvertAll(band => band.ToArray());
    }

    private static Trial[] Trials(DetectedSpectrum spectrum, double[][] curves, double[] water)
    {
        var median = 0;
        for (var left = spectrum.MeanWeights.Sum() / 2; left > spectrum.MeanWeights[median]; median++)
            left -= spectrum.MeanWeights[median];
        double[] Depths(double[] curve, double depth, double ofWater) =>
            [.. curve.Select((mu, line) => depth * mu / curve[median] + ofWater * water[line] / water[median])];
        return
        [
            .. from curve in curves
            from depth in MaterialDepths
            from ofWater in WaterDepths
            select new Trial(spectrum, Depths(curve, depth, ofWater)),
        ];
    }

    /// <summary>
    /// The rules of 1, 2, 3 nodes and so on. Lanczos's process gives the polynomials that are orthonormal under the weights, each
    /// times the weights' roots, and the tridiagonal matrix whose eigenvectors mix them into each node's Lagrange polynomial.
    /// </summary>
    private static IEnumerable<Node[]> GaussRules(DetectedSpectrum spectrum, int[] band)
    {
        var places = Array.ConvertAll(band, line => Math.Log(spectrum.EnergiesKev[line]));
        var roots = Array.ConvertAll(band, line => Math.Sqrt(spectrum.MeanWeights[line]));
        var total = TensorPrimitives.Norm(roots);
        List<double[]> polynomials = [Array.ConvertAll(roots, root => root / total)];
        var jacobi = Matrix<double>.Build.Dense(MaxNodesInBand + 1, MaxNodesInBand + 1);
        for (var count = 1; count <= Math.Min(MaxNodesInBand, band.Length - 1); count++)
        {
            var next = new double[band.Length];
            TensorPrimitives.Multiply(polynomials[^1], places, next);
            jacobi[count - 1, count - 1] = TensorPrimitives.Dot(next, polynomials[^1]);
            var mixes = jacobi.SubMatrix(0, count, 0, count).Evd(Symmetricity.Symmetric).EigenVectors;
            double Share(int node, int line) =>
                total
                * mixes[0, node]
                * polynomials.Select((values, degree) => mixes[degree, node] * values[line]).Sum()
                / roots[line];
            yield return
            [
                .. Enumerable
                    .Range(0, count)
                    .Select(node => Node.Of(spectrum, band, [.. band.Select((_, line) => Share(node, line))])),
            ];

            // Twice, since once leaves rounding errors that grow.
            foreach (var earlier in polynomials.Concat(polynomials))
                TensorPrimitives.MultiplyAdd<double>(earlier, -TensorPrimitives.Dot(next, earlier), next, next);
            var norm = TensorPrimitives.Norm(next);
            if (!(norm > 1e-9))
                yield break;
            jacobi[count - 1, count] = jacobi[count, count - 1] = norm;
            polynomials.Add(Array.ConvertAll(next, value => value / norm));
        }
    }

    /// <param name="Lines">Those of its band.</param>
    /// <param name="Mix">How much each line's attenuation counts in the node's. The sum is 1.</param>
    /// <param name="MeanWeight">Its part of the signal.</param>
    /// <param name="VarianceWeight">Its part of the variance.</param>
    private sealed record Node(int[] Lines, double[] Mix, double MeanWeight, double VarianceWeight)
    {
        /// <summary>The node that takes a share of each line's weight.</summary>
        public static Node Of(DetectedSpectrum spectrum, int[] lines, double[] shares)
        {
            double[] Taken(double[] weights) => [.. lines.Select((line, index) => shares[index] * weights[line])];
            var taken = Taken(spectrum.MeanWeights);
            var weight = taken.Sum();
            return new(lines, Array.ConvertAll(taken, part => part / weight), weight, Taken(spectrum.VarianceWeights).Sum());
        }

        public double ValueOf(double[] curve)
        {
            var sum = 0.0;
            for (var index = 0; index < Lines.Length; index++)
                sum += Mix[index] * curve[Lines[index]];
            return sum;
        }
    }

    /// <summary>One ray, with its optical depth at each line.</summary>
    private sealed class Trial
    {
        private readonly double[] depths;
        private readonly double[] means;
        private readonly double[] variances;
        private readonly double meanSlack;
        private readonly double varianceSlack;

        public Trial(DetectedSpectrum spectrum, double[] depths)
        {
            this.depths = depths;
            means = [.. depths.Select((depth, line) => Math.Exp(-depth) * spectrum.MeanWeights[line])];
            variances = [.. depths.Select((depth, line) => Math.Exp(-depth) * spectrum.VarianceWeights[line])];
            meanSlack = Tolerance * means.Sum() * Math.Max(1, Math.Log(spectrum.MeanWeights.Sum() / means.Sum()));
            varianceSlack = VarianceTolerance * variances.Sum();
        }

        /// <summary>Whether a band's rule errs by no more than its share of the tolerances.</summary>
        public bool Accepts(Node[] rule, int[] band, double share)
        {
            var meanError = -band.Sum(line => means[line]);
            var varianceError = -band.Sum(line => variances[line]);
            foreach (var node in rule)
            {
                var depth = node.ValueOf(depths);
                if (!(depth > 0 && node.VarianceWeight >= 0))
                    return false;
                meanError += Math.Exp(-depth) * node.MeanWeight;
                varianceError += Math.Exp(-depth) * node.VarianceWeight;
            }

            return Math.Abs(meanError) <= share * meanSlack && Math.Abs(varianceError) <= share * varianceSlack;
        }
    }
}
