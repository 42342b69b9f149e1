using CbctGrid.Core.Geometry;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection.Projectors;

namespace CbctGrid.Projection.Imaging;

/// <summary>The stages of one <see cref="OperatorEngine"/> that a GPU takes over, for whole images of one size.</summary>
internal interface IImagingDevice
{
    /// <summary>Null if the scan does not suit the device.</summary>
    IProjector? TryProjector(VoxelGrid grid, ScanGeometry scan);

    /// <summary>See <see cref="SpectralSum.Evaluate"/>. Several threads may call it.</summary>
    void Transmit(float[][] channels, float[] mean, float[] variance);

    /// <summary>See <see cref="Readout.Noisy"/>. Several threads may call it.</summary>
    void ReadNoisy(DetectorSignal expected, Exposure exposure, RandomStream random, Span<float> lineIntegrals);
}
