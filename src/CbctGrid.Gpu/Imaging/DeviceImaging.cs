using CbctGrid.Core.Geometry;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Volumes;
using CbctGrid.Gpu.Devices;
using CbctGrid.Gpu.Projection;
using CbctGrid.Projection.Imaging;
using CbctGrid.Projection.Projectors;
using ILGPU;

namespace CbctGrid.Gpu.Imaging;

/// <summary>One operator engine's images of one size on the device. The threads that render views take turns at it.</summary>
internal sealed class DeviceImaging : IImagingDevice
{
    private readonly DeviceSession session;
    private readonly DetectorSize size;
    private readonly DeviceSpectrum spectrum;
    private readonly DeviceSignal signal;
    private readonly ArrayView<float> paths;
    private readonly ArrayView<float> image;
    private readonly ArrayView<float> filtered;
    private readonly Dictionary<float, ArrayView<float>> taps = [];
    private readonly Dictionary<float[], ArrayView<float>> termTaps = [];
    private readonly Lock turn = new();

    private DeviceImaging(DeviceSession session, SpectralSum sum, DetectorSize size)
    {
        this.session = session;
        this.size = size;
        spectrum = new(
            session.Upload<float>(sum.HalvingsByLine),
            session.Upload<float>(sum.MeanWeights),
            session.Upload<float>(sum.VarianceWeights),
            sum.Halvings.Length
        );
        ArrayView<float> Image() => session.Allocate<float>(size.Pixels);
        signal = new(Image(), Image(), Image());
        image = Image();
        filtered = Image();
        paths = session.Allocate<float>(sum.Halvings.Length * size.Pixels);
    }

    /// <summary>Null if the images would take more than half of the device's memory.</summary>
    public static IImagingDevice? TryCreate(DeviceSession session, SpectralSum sum, DetectorSize size)
    {
        if (!session.Takes(DeviceWork.Imaging))
            return new ProjectionOnlyImaging(session, sum, size);
        var bytes = sizeof(float) * (sum.Halvings.Length + 5L) * size.Pixels;
        return bytes <= Math.Min(session.FreeBytes / 2, int.MaxValue) ? new DeviceImaging(session, sum, size) : null;
    }

    /// <summary>A tenth of the memory stays free for the blur's taps.</summary>
    public IProjector? TryProjector(VoxelGrid grid, ScanGeometry scan) =>
        StreamedProjector.TryCreate(session, grid, scan, session.FreeBytes / 10 * 9);

    public void Transmit(float[][] channels, float[] mean, float[] variance)
    {
        lock (turn)
        {
            foreach (var (channel, values) in channels.Index())
                session.Write<float>(values.AsSpan(0, size.Pixels), paths.SubView(channel * size.Pixels, size.Pixels));
            session.Launch(ImagingKernels.Transmit, new Index1D(size.Pixels), (spectrum, paths, signal));
            session.Read(signal.Mean, mean.AsSpan(0, size.Pixels));
            session.Read(signal.Variance, variance.AsSpan(0, size.Pixels));
        }
    }

    public void ReadNoisy(DetectorSignal expected, Exposure exposure, RandomStream random, Span<float> lineIntegrals)
    {
        lock (turn)
        {
            var pixels = new Index1D(size.Pixels);
            session.Write<float>(expected.Mean, signal.Mean);
            session.Write<float>(expected.Variance, signal.Variance);
            session.Write<float>(expected.Air, signal.Air);
            session.Launch(ImagingKernels.PhotonNoise, pixels, (signal, exposure, random, image));
            var noise = expected.NoiseFilter is { } filter ? Filtered(filter) : image;
            if (exposure.ColumnBlur > 0 || exposure.RowBlur > 0)
            {
                session.Launch(ImagingKernels.Blur, pixels, (noise, paths, Taps(exposure.ColumnBlur), size, 0));
                session.Launch(ImagingKernels.Blur, pixels, (paths, noise, Taps(exposure.RowBlur), size, 1));
            }

            session.Launch(ImagingKernels.Read, pixels, (signal, exposure, random, noise));
            session.Read(noise, lineIntegrals);
        }
    }

    /// <summary>The photon noise after a filter. The variance has served by now, so its image holds each term.</summary>
    private ArrayView<float> Filtered(PixelFilter filter)
    {
        var pixels = new Index1D(size.Pixels);
        foreach (var (term, (across, down)) in filter.Terms.Index())
        {
            session.Launch(ImagingKernels.Blur, pixels, (image, paths, Taps(down), size, 1));
            session.Launch(ImagingKernels.Blur, pixels, (paths, signal.Variance, Taps(across), size, 0));
            session.Launch(ImagingKernels.Gather, pixels, (signal.Variance, filtered, term));
        }

        return filtered;
    }

    private ArrayView<float> Taps(float[] ofTerm) =>
        termTaps.TryGetValue(ofTerm, out var known) ? known : termTaps[ofTerm] = session.Upload<float>(ofTerm);

    private ArrayView<float> Taps(float sigma) =>
        taps.TryGetValue(sigma, out var known) ? known : taps[sigma] = session.Upload<float>(ImageBlur.Taps(sigma));
}
