using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;

namespace CbctGrid.Projection.Imaging;

/// <summary>
/// The expected reading of every pixel of one view, per photon emitted into one steradian, in the units of
/// <see cref="PhotonSignal"/>. Scatter is added to <see cref="Mean"/> and <see cref="Variance"/> before the readout.
/// </summary>
internal sealed class DetectorSignal(DetectorSize size)
{
    public DetectorSize Size => size;

    public float[] Mean { get; } = new float[size.Pixels];

    /// <summary>Of photon noise, as if each photon stayed in its pixel.</summary>
    public float[] Variance { get; } = new float[size.Pixels];

    /// <summary>How the panel correlates that noise; null if it does not.</summary>
    public PixelFilter? NoiseFilter { get; set; }

    /// <summary>The mean without the phantom; 0 outside the beam.</summary>
    public float[] Air { get; } = new float[size.Pixels];

    /// <summary>Blurs the mean and the air scan alike. Pixels outside the beam stay without an air scan.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Spread(Action<float[]> blur)
    {
        var lit = ArrayPool<float>.Shared.Rent(size.Pixels);
        Air.CopyTo(lit, 0);
        blur(Mean);
        blur(Air);
        var air = Air;
        var pixel = 0;
        for (; pixel + Vector<float>.Count <= air.Length; pixel += Vector<float>.Count)
        {
            var isLit = Vector.GreaterThan(new Vector<float>(lit, pixel), Vector<float>.Zero);
            Vector.ConditionalSelect(isLit, new Vector<float>(air, pixel), Vector<float>.Zero).CopyTo(air, pixel);
        }

        for (; pixel < air.Length; pixel++)
            air[pixel] = lit[pixel] > 0 ? air[pixel] : 0;
        ArrayPool<float>.Shared.Return(lit);
    }
}
