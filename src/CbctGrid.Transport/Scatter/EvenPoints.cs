using System.Runtime.CompilerServices;
using CbctGrid.Core.Randomness;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Transport.Scatter;

/// <summary>
/// Points that cover the unit square more evenly than random ones: each is the last plus a fixed step, modulo 1. The step is the inverse
/// of the plastic number and of its square. Every group of histories has a sequence of its own from a random start, so that each point is
/// uniform, and the spread between the groups still tells the error.
/// </summary>
internal sealed unsafe class EvenPoints
{
    // The two steps as fractions of 2^32.
    private const uint StepAcross = 0xC13FA9A9;
    private const uint StepDown = 0x91E10DA6;

    private readonly (uint Across, uint Down)[] last = new (uint, uint)[GroupedScores.Groups];

    public EvenPoints(RandomStream starts)
    {
        foreach (ref var point in last.AsSpan())
            point = ((uint)(starts.NextBits() >> 32), (uint)(starts.NextBits() >> 32));
    }

    /// <summary>Writes the next point of each photon's group.</summary>
    [MethodImpl(Wide.Hot)]
    public void Next(PhotonQueue photons, float* across, float* down)
    {
        var tags = photons.Tag;
        var count = photons.Count;
        for (var index = 0; index < count; index++)
        {
            ref var point = ref last[PhotonTag.Group(tags[index])];
            point = (point.Across + StepAcross, point.Down + StepDown);
            across[index] = (int)(point.Across >> 8) * (1f / (1 << 24));
            down[index] = (int)(point.Down >> 8) * (1f / (1 << 24));
        }
    }
}
