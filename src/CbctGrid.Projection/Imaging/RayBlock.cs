using System.Numerics.Tensors;

namespace CbctGrid.Projection.Imaging;

/// <summary>Scratch space for the paths of some rays, one row for each channel, and for the signals that they give.</summary>
internal sealed class RayBlock(OperatorEngine engine, int capacity)
{
    public float[][] Paths { get; } =
    [.. Enumerable.Range(0, engine.Channels).Select(_ => new float[SpectralSum.Padded(capacity)])];

    public float[] Mean { get; } = new float[SpectralSum.Padded(capacity)];

    public float[] Variance { get; } = new float[SpectralSum.Padded(capacity)];

    /// <summary>Over the spectrum of the view in hand.</summary>
    public SpectralSum Sum { get; set; } = engine.Sum;

    public void Clear(int rays)
    {
        foreach (var row in Paths)
            Array.Clear(row, 0, SpectralSum.Padded(rays));
    }

    public void Evaluate(int rays) => Sum.Evaluate(Paths, rays, Mean, Variance);

    /// <summary>The sums of the signals of the rays that were last evaluated.</summary>
    public (float Mean, float Variance) Sums(int rays) =>
        (TensorPrimitives.Sum(Mean.AsSpan(0, rays)), TensorPrimitives.Sum(Variance.AsSpan(0, rays)));
}
