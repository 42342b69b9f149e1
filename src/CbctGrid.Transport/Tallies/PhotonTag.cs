using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Tallies;

/// <summary>
/// A photon's tag holds its history's group in the low bits and above them the <see cref="ImagePart"/> that it belongs to.
/// </summary>
internal static class PhotonTag
{
    private const int PastShift = 8;

    public static int Group(int tag) => tag & (GroupedScores.Groups - 1);

    public static int Past(int tag) => tag >> PastShift;

    [MethodImpl(Wide.Inline)]
    public static Ints Group(Ints tag) => tag & Wide.All(GroupedScores.Groups - 1);

    [MethodImpl(Wide.Inline)]
    public static Ints Past(Ints tag) => tag >> PastShift;

    [MethodImpl(Wide.Inline)]
    public static Ints AfterCollision(Ints tag, Ints compton, Ints rayleigh)
    {
        var first = Vector.Equals(Past(tag), Ints.Zero);
        var past = Wide.All((int)ImagePart.Multiple) + ((first & compton) << 1) + (first & rayleigh);
        return Group(tag) | (past << PastShift);
    }
}
