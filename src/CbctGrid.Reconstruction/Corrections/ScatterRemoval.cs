using CbctGrid.Core.Geometry;
using CbctGrid.Projection.Imaging;

namespace CbctGrid.Reconstruction.Corrections;

/// <summary>Takes an estimate of scatter out of line integrals. Intensities are shares of the air scan.</summary>
internal static class ScatterRemoval
{
    /// <summary>No estimate may take more of a reading than this, so that the logarithm stays finite.</summary>
    public const float MaxFraction = 0.95f;

    /// <summary>
    /// Behind a patient, scatter goes roughly with this power of the primary. It sets how fast passes converge, not to what.
    /// </summary>
    private const double Exponent = 0.55;

    public static float Subtract(float lineIntegral, float scatter) =>
        lineIntegral - MathF.Log(1 - Math.Clamp(scatter * MathF.Exp(Math.Min(lineIntegral, 80)), 0, MaxFraction));

    /// <summary>
    /// Scales a model's scatter for how much more or less the patient lets through than the model. Plain subtraction diverges
    /// from pass to pass where scatter exceeds the primary, because a model that is too thin scatters too much.
    /// </summary>
    /// <param name="scatter">The model's, which is changed.</param>
    /// <param name="primary">The model's.</param>
    /// <param name="measured">Primary and scatter together; 0 where nothing is measured.</param>
    /// <param name="size">Of the images.</param>
    public static void Match(float[] scatter, float[] primary, float[] measured, DetectorSize size)
    {
        var logs = new float[scatter.Length];
        var weights = new float[scatter.Length];
        for (var pixel = 0; pixel < logs.Length; pixel++)
        {
            if (measured[pixel] <= 0 || scatter[pixel] <= 0)
                continue;
            var log = 0.0;
            for (var round = 0; round < 4; round++)
            {
                var direct = primary[pixel] * Math.Exp(log);
                var scattered = scatter[pixel] * Math.Exp(Exponent * log);
                log += Math.Log(measured[pixel] / (direct + scattered)) * (direct + scattered) / (direct + Exponent * scattered);
            }

            // Dark pixels count most: scatter matters there, and the model's blurred outline does not.
            weights[pixel] = MathF.Pow(scatter[pixel] / (scatter[pixel] + primary[pixel]), 2);
            logs[pixel] = weights[pixel] * (float)Math.Clamp(log, -3, 3);
        }

        var sigma = Math.Max(size.Columns, size.Rows) / 12.0;
        ImageBlur.Apply(logs, size, sigma, sigma);
        ImageBlur.Apply(weights, size, sigma, sigma);
        for (var pixel = 0; pixel < logs.Length; pixel++)
            scatter[pixel] *= weights[pixel] > 0 ? (float)Math.Exp(Exponent * logs[pixel] / weights[pixel]) : 1;
    }
}
