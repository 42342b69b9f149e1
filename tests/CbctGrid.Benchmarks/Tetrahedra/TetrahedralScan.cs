using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Phantoms.Presets;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection;
using CbctGrid.Projection.Imaging;
using CbctGrid.Reconstruction;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Benchmarks.Tetrahedra;

/// <summary>
/// A noisy scan of a tetrahedral phantom on a random orbit of nine Fourier terms within 25 degrees. The published size is 128
/// voxels of 0.5 mm and 512 views; a smaller size keeps the voxels and pixels and takes fewer of them. The data come from voxels
/// and pixels half as wide, so the reconstruction does not invert the very operator that made them.
/// </summary>
internal sealed class TetrahedralScan
{
    private const double VoxelMm = 0.5,
        PixelMm = 0.75;

    private readonly ScanGeometry scan;
    private readonly float[] lineIntegrals;
    private readonly double photons;

    public TetrahedralScan(int size, int views, double photonsPerPixel, int seed, Workers workers)
    {
        var random = new RandomStream(seed, 1);
        double[] weights = [.. Enumerable.Range(0, OrbitFamilies.FourierTerms).Select(_ => 2 * random.NextUniform() - 1)];
        var orbit = OrbitFamilies.Fourier(views, 0, 360, OrbitFamilies.ScaledFourierWeights(weights, 25));
        ScanGeometry Scan(int parts) =>
            new CArm(1000, 1500, new(2 * size * parts, 2 * size * parts), PixelMm / parts, PixelMm / parts).Scan(orbit);
        VoxelGrid Cube(int parts) =>
            VoxelGrid.Centered(size * parts, size * parts, size * parts, VoxelMm / parts * new Vec3(1, 1, 1));

        (scan, photons, Truth) = (Scan(1), photonsPerPixel, new(Cube(1)));
        var fine = TetrahedralPhantom.Draw(Cube(2), seed);
        for (var i = 0; i < fine.Values.Length; i++)
            Truth[i % (2 * size) / 2, i / (2 * size) % (2 * size) / 2, i / (4 * size * size) / 2] += fine.Values[i] / 8;

        lineIntegrals = new float[scan.Rays];
        var projector = Projector.Create(fine.Grid, Scan(2));
        var images = new float[32 * projector.Scan.Detector.Pixels];
        foreach (var batch in Enumerable.Range(0, views).Chunk(32))
        {
            projector.Forward(fine.Values, batch, images, workers);
            workers.For(batch.Length, i => Count(images.AsSpan(i * projector.Scan.Detector.Pixels), batch[i], seed));
        }
    }

    public Volume Truth { get; }

    public Solver Start(ReconstructionSettings settings) =>
        Reconstructor.Start(
            settings with
            {
                Method = PenalizedSolver.Likelihood,
                PhotonsPerPixel = photons,
            },
            Truth.Grid,
            scan,
            lineIntegrals
        );

    /// <summary>The RMS error over all voxels, divided by the mean of the truth.</summary>
    public double Nrmse(float[] image) =>
        Math.Sqrt(image.Zip(Truth.Values, (a, b) => Math.Pow(a - b, 2)).Average()) / Truth.Values.Average(value => (double)value);

    private void Count(ReadOnlySpan<float> fine, int view, int seed)
    {
        var random = new RandomStream(seed, 2, view);
        var width = scan.Detector.Columns;
        for (var pixel = 0; pixel < scan.Detector.Pixels; pixel++)
        {
            var mean = 0.0;
            for (var part = 0; part < 4; part++)
                mean += photons / 4 * MathF.Exp(-fine[(pixel / width * 2 + part / 2) * 2 * width + pixel % width * 2 + part % 2]);
            var counts = mean + NoiseSampler.PoissonExcess(mean, (float)random.NextNormal(), ref random);
            lineIntegrals[view * scan.Detector.Pixels + pixel] = (float)Math.Log(photons / Math.Max(counts, 0.5));
        }
    }
}
