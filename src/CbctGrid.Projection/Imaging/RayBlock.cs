using System.Numerics.Tensors;

namespace CbctGrid.Projection.Imaging;

/// <summary>Scratch space for the paths of some rays, one row for each channel, and for the signals that they give.</summary>
internal sealed class RayBlock(OperatorEngine engine, int capacity)
{
    /// <summary>Over such a spread of line integrals, the mean of the signals and the signal of the mean differ by under 5e-5.</summary>
    private const float AlikeLineIntegral = 0.02f;

    public float[][] Paths { get; } = [.. Enumerable.Range(0, engine.Channels).Select(_ => new float[SpectralSum.Padded(capacity)])];

    public float[] Mean { get; } = new float[SpectralSum.Padded(capacity)];

    public float[] Variance { get; } = new float[SpectralSum.Padded(capacity)];

    public void Clear(int rays)
    {
        foreach (var row in Paths)
            Array.Clear(row, 0, SpectralSum.Padded(rays));
    }

    public void Evaluate(int rays) => engine.Sum.Evaluate(Paths, rays, Mean, Variance);

    /// <summary>
    /// The mean signal of the rays. Near a wire nearly all of them miss it and are alike, so those are pooled into one ray and
    /// only the others are summed over the spectrum one by one.
    /// </summary>
    public (float Mean, float Variance) Average(int rays)
    {
        Span<bool> differs = stackalloc bool[rays];
        for (var channel = 0; channel < engine.BodyChannels; channel++)
        {
            var row = Paths[channel];
            var (least, most) = (TensorPrimitives.Min(row.AsSpan(0, rays)), TensorPrimitives.Max(row.AsSpan(0, rays)));
            var limit = least + AlikeLineIntegral / engine.Sum.MeanAttenuations[channel];
            for (var ray = 0; ray < rays && most > limit; ray++)
                differs[ray] |= row[ray] > limit;
        }

        var alike = differs.Count(false);
        var distinct = rays - alike;
        foreach (var row in Paths)
        {
            var (pooled, next) = (0.0, 0);
            for (var ray = 0; ray < rays; ray++)
            {
                if (differs[ray])
                    row[next++] = row[ray];
                else
                    pooled += row[ray];
            }

            row[distinct] = (float)(pooled / Math.Max(1, alike));
        }

        Evaluate(distinct + 1);
        float Weighted(float[] values) => (TensorPrimitives.Sum(values.AsSpan(0, distinct)) + alike * values[distinct]) / rays;
        return (Weighted(Mean), Weighted(Variance));
    }
}
