using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;

namespace CbctGrid.Reconstruction.Preprocessing;

/// <summary>
/// Turns a detector's readings into line integrals: -log((reading - dark) / (flat - dark)), with bad pixels filled in.
/// </summary>
internal sealed class FlatField
{
    /// <summary>
    /// A reading at or below the dark level counts as this share of the flat field, which is one step of 16 bits.
    /// </summary>
    private const float MinTransmission = 1f / 65536;

    /// <summary>A pixel whose gain differs by more than this factor from the median of its 5 x 5 neighbourhood is bad.</summary>
    private const float MaxGainRatio = 1.5f;

    /// <summary>How far to look for good pixels. A bad one with none in reach, as behind a collimator, reads as air.</summary>
    private const int Reach = 8;

    private readonly DetectorSize size;
    private readonly float[] dark;
    private readonly float[] gain;
    private readonly bool[] bad;

    /// <param name="size">The detector.</param>
    /// <param name="flats">One or more images with the beam on and nothing in it. They are averaged.</param>
    /// <param name="darks">One or more images with the beam off, or null for zero.</param>
    /// <param name="knownBad">True for each pixel that is to be filled in whatever its gain.</param>
    public FlatField(DetectorSize size, float[] flats, float[]? darks = null, bool[]? knownBad = null)
    {
        this.size = size;
        gain = Mean(flats, "flat field");
        dark = darks is null ? new float[size.Pixels] : Mean(darks, "dark field");
        if (knownBad is not null && knownBad.Length != size.Pixels)
            throw new InputException(
                $"The bad-pixel map has {knownBad.Length} pixels, but the detector has {size.Columns} x {size.Rows}."
            );
        TensorPrimitives.Subtract(gain, dark, gain);
        bad = [.. Enumerable.Range(0, size.Pixels).Select(pixel => knownBad?[pixel] == true || HasBadGain(pixel))];
        BadPixels = bad.Count(isBad => isBad);
        if (BadPixels > size.Pixels / 2)
        {
            throw new InputException(
                $"{BadPixels} of {size.Pixels} pixels are bad or no brighter in the flat field than in the dark "
                    + "field. Check that the two are not swapped."
            );
        }
    }

    public int BadPixels { get; }

    /// <summary>Converts whole images in place. A reading that is not a finite number is filled in like a bad pixel.</summary>
    public void ToLineIntegrals(float[] readings, Workers workers) => workers.For(Images(readings, "scan"), view =>
        {
            var image = readings.AsSpan(view * size.Pixels, size.Pixels);
            var missing = new List<int>();
            for (var pixel = 0; pixel < image.Length; pixel++)
            {
                var isGood = !bad[pixel] && float.IsFinite(image[pixel]);
                image[pixel] = isGood
                    ? -MathF.Log(Math.Max(MinTransmission, (image[pixel] - dark[pixel]) / gain[pixel]))
                    : float.NaN;
                if (!isGood)
                    missing.Add(pixel);
            }

            var filled = new float[missing.Count];
            for (var i = 0; i < filled.Length; i++)
                filled[i] = FromNeighbors(image, missing[i]);
            for (var i = 0; i < filled.Length; i++)
                image[missing[i]] = filled[i];
        });

    /// <summary>
    /// The nearest good pixel in each of four directions, weighted by nearness: linear interpolation across a gap.
    /// </summary>
    private float FromNeighbors(ReadOnlySpan<float> image, int pixel)
    {
        float sum = 0;
        float weights = 0;
        foreach (var (dx, dy) in (ReadOnlySpan<(int, int)>)[(1, 0), (-1, 0), (0, 1), (0, -1)])
        {
            for (var distance = 1; distance <= Reach && At(pixel, distance * dx, distance * dy) is { } other; distance++)
            {
                if (float.IsNaN(image[other]))
                    continue;
                sum += image[other] / distance;
                weights += 1f / distance;
                break;
            }
        }

        return weights > 0 ? sum / weights : 0;
    }

    private bool HasBadGain(int pixel)
    {
        if (!(gain[pixel] > 0 && float.IsFinite(gain[pixel])))
            return true;
        Span<float> around = stackalloc float[25];
        var count = 0;
        for (var i = 0; i < around.Length; i++)
        {
            if (At(pixel, i % 5 - 2, i / 5 - 2) is { } other && gain[other] > 0)
                around[count++] = gain[other];
        }

        around[..count].Sort();
        return gain[pixel] > MaxGainRatio * around[count / 2] || gain[pixel] < around[count / 2] / MaxGainRatio;
    }

    private int? At(int pixel, int dx, int dy) =>
        (uint)(pixel % size.Columns + dx) < size.Columns && (uint)(pixel / size.Columns + dy) < size.Rows
            ? pixel + dy * size.Columns + dx
            : null;

    private float[] Mean(float[] stack, string name)
    {
        var mean = new float[size.Pixels];
        var images = Images(stack, name);
        for (var i = 0; i < images; i++)
            TensorPrimitives.Add(mean, stack.AsSpan(i * size.Pixels, size.Pixels), mean);
        TensorPrimitives.Divide(mean, images, mean);
        return mean;
    }

    private int Images(float[] stack, string name)
    {
        if (stack.Length <= 0 || stack.Length % size.Pixels != 0)
            throw new InputException(
                $"The {name} has {stack.Length} values, which is not a whole number of {size.Columns} x {size.Rows} images."
            );
        return stack.Length / size.Pixels;
    }
}
