using System.Numerics;

namespace CbctGrid.Quality.Images;

/// <summary>
/// FSIM (Zhang et al. 2011): agreement of phase congruency and of gradient, weighted by phase congruency. The constants are
/// theirs.
/// </summary>
internal static class FeatureSimilarity
{
    private const int Scales = 4;
    private const int Orientations = 4;
    private const double PhaseConstant = 0.85;
    private const double GradientConstant = 160;
    private const double GreyLevels = 255;

    /// <summary>
    /// For each group of pixels, the weighted sum of the similarity and the sum of the weights. Values run from 0 to 1, and a pixel
    /// of a negative group does not count.
    /// </summary>
    public static Quotient[] Sums(Plane first, Plane second, int[] groupOf, int groups)
    {
        var step = Math.Max(1, (int)Math.Round(Math.Min(first.Width, first.Height) / 256.0, MidpointRounding.AwayFromZero));
        var a = Reduced(first, step);
        var b = Reduced(second, step);
        var filters = LogGaborFilters(a.Width, a.Height);
        var phaseA = PhaseCongruency(a, filters);
        var phaseB = PhaseCongruency(b, filters);
        var gradientA = Scharr(a);
        var gradientB = Scharr(b);
        static double Agreement(double p, double q, double constant) => (2 * p * q + constant) / (p * p + q * q + constant);
        var sums = new Quotient[groups];
        for (var n = 0; n < a.Values.Length; n++)
        {
            var group = groupOf[(n / a.Width * first.Width + n % a.Width) * step];
            if (group < 0)
                continue;
            var weight = Math.Max(phaseA[n], phaseB[n]);
            var weighted =
                weight
                * Agreement(phaseA[n], phaseB[n], PhaseConstant)
                * Agreement(gradientA.Values[n], gradientB.Values[n], GradientConstant);
            sums[group] += new Quotient(weighted, weight);
        }

        return sums;
    }

    private static double OrZero(Plane plane, int x, int y) =>
        x >= 0 && y >= 0 && x < plane.Width && y < plane.Height ? plane[x, y] : 0;

    /// <summary>Averaged down to about 256 pixels, the scale that the filters are made for.</summary>
    private static Plane Reduced(Plane plane, int step) =>
        Plane.From((plane.Width + step - 1) / step, (plane.Height + step - 1) / step, (x, y) =>
        {
            var sum = 0.0;
            for (var n = 0; n < step * step; n++)
                sum += OrZero(plane, x * step + n % step - (step - 1) / 2, y * step + n / step - (step - 1) / 2);
            return GreyLevels * sum / (step * step);
        });

    private static Plane Scharr(Plane plane) =>
        plane.Map(
            (x, y) =>
            {
                double Side(int cx, int cy, int dx, int dy) =>
                    10 * OrZero(plane, cx, cy) + 3 * (OrZero(plane, cx - dx, cy - dy) + OrZero(plane, cx + dx, cy + dy));
                return double.Hypot(Side(x + 1, y, 0, 1) - Side(x - 1, y, 0, 1), Side(x, y + 1, 1, 0) - Side(x, y - 1, 1, 0))
                    / 16;
            }
        );

    /// <summary>
    /// By orientation and scale, in the frequency domain. Each passes one side only, so that its response is an even and odd
    /// pair.
    /// </summary>
    private static double[][][] LogGaborFilters(int width, int height)
    {
        // An odd side is stretched to reach 1/2, as in Kovesi's filters.
        static double Frequency(int bin, int side) => Fourier.Frequency(bin, side) * side / Math.Max(side - side % 2, 1);
        var radius = Plane.From(width, height, (x, y) => double.Hypot(Frequency(x, width), Frequency(y, height))).Values;
        var angle = Plane.From(width, height, (x, y) => Math.Atan2(-Frequency(y, height), Frequency(x, width))).Values;
        static double Bell(double x) => Math.Exp(-x * x / 2);
        var bands = Enumerable
            .Range(0, Scales)
            .Select(scale =>
                Array.ConvertAll(radius, r => Bell(Math.Log(r * (6 << scale)) / Math.Log(0.55)) / (1 + Math.Pow(r / 0.45, 30)))
            )
            .ToArray();
        return
        [
            .. Enumerable
                .Range(0, Orientations)
                .Select(orientation =>
                {
                    var fan = Array.ConvertAll(angle, a =>
                        Bell(
                            Math.IEEERemainder(a - orientation * Math.PI / Orientations, 2 * Math.PI)
                                * 1.2
                                * Orientations
                                / Math.PI
                        )
                    );
                    return bands.Select(band => band.Zip(fan, (b, f) => b * f).ToArray()).ToArray();
                }),
        ];
    }

    private static double[] PhaseCongruency(Plane plane, double[][][] filters)
    {
        var spectrum = plane.Spectrum();
        var count = plane.Values.Length;
        var energy = new double[count];
        var amplitude = new double[count];
        foreach (var bank in filters)
        {
            var responses = Array.ConvertAll(bank, filter =>
            {
                var response = new Complex[count];
                for (var n = 0; n < count; n++)
                    response[n] = spectrum[n] * filter[n];
                Fourier.Inverse(response, plane.Width, plane.Height);
                return response;
            });
            var threshold = NoiseThreshold(responses[0], bank, plane.Width, plane.Height);
            for (var n = 0; n < count; n++)
            {
                var total = Complex.Zero;
                var aligned = 0.0;
                foreach (var response in responses)
                    total += response[n];
                var meanPhase = Complex.Conjugate(total) / (total.Magnitude + 1e-4);
                foreach (var response in responses)
                {
                    var turned = response[n] * meanPhase;
                    aligned += turned.Real - Math.Abs(turned.Imaginary);
                    amplitude[n] += response[n].Magnitude;
                }

                energy[n] += Math.Max(aligned - threshold, 0);
            }
        }

        return [.. energy.Zip(amplitude, (e, a) => a > 1e-9 ? e / a : 0)];
    }

    /// <summary>
    /// Noise is judged from the median response of the finest filter. Its summed energy follows Rayleigh's distribution.
    /// </summary>
    private static double NoiseThreshold(Complex[] finest, double[][] bank, int width, int height)
    {
        var median = MathNet.Numerics.Statistics.ArrayStatistics.MedianInplace(
            Array.ConvertAll(finest, z => z.Real * z.Real + z.Imaginary * z.Imaginary)
        );
        var noisePower = median / Math.Log(2) / bank[0].Sum(gain => gain * gain);
        var summed = Plane.From(width, height, (x, y) => bank.Sum(filter => filter[y * width + x]));
        var evenPower = summed
            .Map((x, y) => (summed[x, y] + summed[(width - x) % width, (height - y) % height]) / 2)
            .Values.Sum(gain => gain * gain);
        return Math.Sqrt(noisePower * evenPower) * (Math.Sqrt(Math.PI / 2) + 2 * Math.Sqrt(2 - Math.PI / 2)) / 1.7;
    }
}
