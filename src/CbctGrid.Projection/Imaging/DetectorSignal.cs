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

    /// <summary>Of photon noise, before the detector's blur.</summary>
    public float[] Variance { get; } = new float[size.Pixels];

    /// <summary>The mean without the phantom; 0 outside the beam.</summary>
    public float[] Air { get; } = new float[size.Pixels];
}
