using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;

namespace CbctGrid.Reconstruction.Preprocessing;

/// <summary>Averages squares of pixels into one. Pixels that do not fill a square are dropped at the far ends.</summary>
/// <param name="Size">The detector before binning.</param>
/// <param name="Binning">The pixels along a square's side.</param>
internal sealed record Binner(DetectorSize Size, int Binning)
{
    public DetectorSize Binned => new(Size.Columns / Binning, Size.Rows / Binning);

    /// <summary>Bins whole images into the start of <paramref name="into"/>.</summary>
    public void Bin(ReadOnlyMemory<float> images, Memory<float> into, Workers workers)
    {
        var (columns, rows) = Binned;
        workers.For(images.Length / Size.Pixels, view =>
        {
            for (var row = 0; row < rows; row++)
            {
                var band = images.Span[(view * Size.Pixels + row * Binning * Size.Columns)..];
                BinBand(band, into.Span.Slice((view * rows + row) * columns, columns));
            }
        });
    }

    /// <summary>Whether each binned pixel holds a marked one.</summary>
    public bool[] Any(bool[] marks)
    {
        var shares = new float[Binned.Pixels];
        Bin(Array.ConvertAll(marks, mark => mark ? 1f : 0), shares, Workers.Serial);
        return Array.ConvertAll(shares, share => share > 0);
    }

    /// <summary>Whether each binned pixel holds only marked ones.</summary>
    public bool[] All(bool[] marks) => Array.ConvertAll(Any(Array.ConvertAll(marks, mark => !mark)), hasOthers => !hasOthers);

    /// <summary>Makes one row of binned pixels from the rows at the start of a band.</summary>
    private void BinBand(ReadOnlySpan<float> band, Span<float> sums)
    {
        if (Binning == 1)
        {
            band[..sums.Length].CopyTo(sums);
            return;
        }

        for (var column = 0; column < sums.Length; column++)
        {
            float sum = 0;
            for (var y = 0; y < Binning; y++)
            {
                foreach (var value in band.Slice(y * Size.Columns + column * Binning, Binning))
                    sum += value / (Binning * Binning);
            }

            sums[column] = sum;
        }
    }
}
