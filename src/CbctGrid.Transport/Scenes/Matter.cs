using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Scenes;

/// <summary>
/// What fills a point, in 32 bits so that one memory access finds it: the density as a float, whose lowest bits give way to
/// the number of a medium. That rounds the density to 6e-5 of itself.
/// </summary>
internal static class Matter
{
    public const int MaxMedia = 1024;

    [MethodImpl(Wide.Inline)]
    public static int Pack(int medium, double density) =>
        ((BitConverter.SingleToInt32Bits((float)density) + MaxMedia / 2) & -MaxMedia) | medium;

    public static int Medium(int matter) => matter & (MaxMedia - 1);

    public static int DensityBits(int matter) => matter & -MaxMedia;

    public static float Density(int matter) => BitConverter.Int32BitsToSingle(DensityBits(matter));

    [MethodImpl(Wide.Inline)]
    public static Ints Medium(Ints matter) => matter & Wide.All(MaxMedia - 1);

    [MethodImpl(Wide.Inline)]
    public static Floats Density(Ints matter) => Vector.AsVectorSingle(matter & Wide.All(-MaxMedia));
}
