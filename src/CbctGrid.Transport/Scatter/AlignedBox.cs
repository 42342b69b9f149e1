using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Scatter;

/// <summary>A box along the axes, for a register of rays.</summary>
internal readonly struct AlignedBox(Bounds bounds)
{
    private readonly Vec3Wide center = Vec3Wide.All(bounds.Center());
    private readonly Vec3Wide half = Vec3Wide.All(bounds.Size() / 2);

    /// <summary>How far each ray goes before it enters, and then inside. Both are 0 if it misses.</summary>
    [MethodImpl(Wide.Inline)]
    public (Floats Before, Floats Inside) Chord(in Vec3Wide start, in Vec3Wide direction, Floats length)
    {
        var toCenter = center - start;
        var enter = Floats.Zero;
        var leave = length;
        Wide.Clip(toCenter.X, direction.X, half.X, ref enter, ref leave);
        Wide.Clip(toCenter.Y, direction.Y, half.Y, ref enter, ref leave);
        Wide.Clip(toCenter.Z, direction.Z, half.Z, ref enter, ref leave);
        var meets = Vector.GreaterThan(leave, enter);
        return (Wide.Where(meets, enter), Wide.Where(meets, leave - enter));
    }
}
