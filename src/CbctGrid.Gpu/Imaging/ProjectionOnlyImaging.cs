using CbctGrid.Core.Geometry;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Volumes;
using CbctGrid.Gpu.Devices;
using CbctGrid.Gpu.Projection;
using CbctGrid.Projection.Imaging;
using CbctGrid.Projection.Projectors;

namespace CbctGrid.Gpu.Imaging;

/// <summary>For a device whose imaging kernels failed their self-test: it projects, and the CPU's code does the rest.</summary>
internal sealed class ProjectionOnlyImaging(DeviceSession session, SpectralSum sum, DetectorSize size) : IImagingDevice
{
    public IProjector? TryProjector(VoxelGrid grid, ScanGeometry scan) =>
        StreamedProjector.TryCreate(session, grid, scan, session.FreeBytes);

    public void Transmit(float[][] channels, float[] mean, float[] variance)
    {
        // The CPU's sum reads and writes whole vectors.
        float[] Padded(float[] image)
        {
            Array.Resize(ref image, SpectralSum.Padded(size.Pixels));
            return image;
        }

        var paddedMean = Padded(mean);
        var paddedVariance = Padded(variance);
        sum.Evaluate(Array.ConvertAll(channels, Padded), size.Pixels, paddedMean, paddedVariance);
        Array.Copy(paddedMean, mean, size.Pixels);
        Array.Copy(paddedVariance, variance, size.Pixels);
    }

    public void ReadNoisy(DetectorSignal expected, Exposure exposure, RandomStream random, Span<float> lineIntegrals) =>
        Readout.Noisy(expected, exposure, random, lineIntegrals);
}
