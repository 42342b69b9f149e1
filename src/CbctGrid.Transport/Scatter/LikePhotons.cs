using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Scatter;

/// <summary>A pencil beam of one energy, from which the tables of the detector's response are made.</summary>
internal static unsafe class LikePhotons
{
    /// <summary>Fills a queue with photons at the origin, which have not collided.</summary>
    public static void Fill(PhotonQueue queue, in Vec3Wide direction, float keV)
    {
        queue.Count = PhotonQueue.Capacity;
        for (var at = 0; at < queue.Count; at += Floats.Count)
        {
            queue.SetPosition(at, default);
            queue.SetDirection(at, direction);
        }

        new Span<float>(queue.Energy, queue.Count).Fill(keV);
        new Span<int>(queue.Tag, queue.Count).Clear();
    }
}
