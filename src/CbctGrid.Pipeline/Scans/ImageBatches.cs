using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Formats;

namespace CbctGrid.Pipeline.Scans;

/// <summary>Reads a stack a few images at a time.</summary>
internal static class ImageBatches
{
    /// <summary>64 MB, unless one image is larger.</summary>
    private const int MaxValues = 1 << 24;

    /// <summary>The mean of all the images in some files, each of so many pixels, and perhaps first changed in place.</summary>
    public static float[] Mean(
        IEnumerable<VolumeFile> files,
        int pixels,
        CancellationToken cancellation,
        Action<VolumeFile, Span<float>>? prepare = null
    )
    {
        var sum = new float[pixels];
        var count = 0;
        foreach (var file in files)
        {
            foreach (var (_, images) in Of(file, cancellation))
            {
                prepare?.Invoke(file, images.Span);
                for (var start = 0; start < images.Length; start += pixels)
                    TensorPrimitives.Add(sum, images.Span.Slice(start, pixels), sum);
            }

            count += file.Grid.Nz;
        }

        TensorPrimitives.Divide(sum, count, sum);
        return sum;
    }

    /// <summary>Each batch with the number of its first image. The next one takes its memory, unless there is room for the whole stack.</summary>
    public static IEnumerable<(int First, Memory<float> Images)> Of(
        VolumeFile file,
        CancellationToken cancellation,
        float[]? whole = null
    )
    {
        var pixels = file.Grid.Nx * file.Grid.Ny;
        var count = Math.Clamp(MaxValues / pixels, 1, file.Grid.Nz);
        var buffer = whole ?? HugePages.Allocate<float>(count * pixels, clear: false);
        for (var first = 0; first < file.Grid.Nz; first += count)
        {
            cancellation.ThrowIfCancellationRequested();
            var images = buffer.AsMemory(whole is null ? 0 : first * pixels, Math.Min(count, file.Grid.Nz - first) * pixels);
            file.ReadImages(first, images, cancellation);
            yield return (first, images);
        }
    }
}
