using CbctGrid.Core.Geometry;
using CbctGrid.Core.Randomness;

namespace CbctGrid.Transport.Tracking;

/// <summary>Histories that run together on one thread. What they score depends on these values and on nothing else.</summary>
/// <param name="View">Where source and detector are.</param>
/// <param name="Seed">The study's.</param>
/// <param name="ViewIndex">Names the view's random stream.</param>
/// <param name="Index">Names the batch within the view.</param>
/// <param name="Histories">Photons emitted into the beam, before the bowtie.</param>
internal readonly record struct Batch(View View, long Seed, int ViewIndex, long Index, int Histories)
{
    /// <summary>About 20 ms of work: enough that starting and draining the queues costs little.</summary>
    public const int FullSize = 1 << 17;

    // Keeps these streams apart from the others that are named by a seed and a view.
    private const long Purpose = 0x70686F746F6E;

    /// <summary>
    /// Cuts a view's histories into batches, so that a longer run begins with the full batches of a shorter one.
    /// </summary>
    public static IEnumerable<Batch> Cut(View view, long seed, int viewIndex, long histories, long firstIndex = 0)
    {
        for (var (index, left) = (firstIndex, histories); left > 0; index++, left -= FullSize)
            yield return new(view, seed, viewIndex, index, (int)Math.Min(left, FullSize));
    }

    public RandomStream Stream() => new(Purpose, Seed, ViewIndex, Index);
}
