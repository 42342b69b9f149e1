using System.Numerics.Tensors;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection;
using CbctGrid.Projection.Projectors;
using CbctGrid.Reconstruction.Nested;

namespace CbctGrid.Reconstruction.Solving;

/// <summary>
/// Restates a reconstruction with an <see cref="OuterRegion"/> as one of a single array, which any iterative method can solve.
/// Each method then takes nearly the same steps inside the volume as it would with fine voxels everywhere.
/// </summary>
internal sealed class NestedProblem
{
    private readonly ScanGeometry scan;
    private readonly DetectorSplit? split;

    /// <summary>
    /// The other methods divide by a voxel's own coverage, which makes its size drop out. CGLS takes plain inner products, so its
    /// unknowns are scaled until their squares sum to the integral of the squared image, and its bins likewise.
    /// </summary>
    private readonly bool isNormalized;

    public NestedProblem(ReconstructionSettings settings, VoxelGrid volume, ScanGeometry scan)
    {
        this.scan = scan;
        Nest = new(volume, settings.Outer!);
        isNormalized = settings.Method.IsConjugate;

        // The polychromatic model follows the bowtie column by column, and a target residual is the noise of unbinned pixels.
        split = settings is { Polychromatic: null, TargetResidual: 0 } ? DetectorSplit.Of(scan, Nest) : null;
    }

    public NestedGrid Nest { get; }

    /// <summary>The length of an image and the number of views, as the solver sees them.</summary>
    public ScanGeometry PackedScan => split is null ? scan : new(new(split.Length, 1), scan.Views);

    /// <summary>The rays that the solver's sum of squared residuals stands for.</summary>
    public long CountedRays => isNormalized ? scan.Rays : PackedScan.Rays;

    /// <summary>The pixels that the fine grid is projected onto.</summary>
    public ScanGeometry FineScan => split?.Windows ?? scan;

    /// <summary>The same for the coarse grid.</summary>
    public ScanGeometry CoarseScan => split?.Bins ?? scan;

    private (float Forward, float Back) BinFactors =>
        split is null ? (1, 1)
        : isNormalized ? (split.Binning, split.Binning)
        : (1, split.Binning * split.Binning);

    /// <summary>Binning and interpolating back blur by half a bin, and a bin is up to half a coarse voxel.</summary>
    private double Blur => split is null ? 0 : 0.5 * split.BinMm / Math.Cbrt(Nest.Coarse.Steps.Determinant());

    /// <summary>
    /// The memory beside the solver's own: the projectors, their copies of voxels and images, and the unpacked data.
    /// </summary>
    public long WorkingBytes() =>
        Projector.EstimateBytes(Nest.Fine, FineScan)
        + Projector.EstimateBytes(Nest.Coarse, CoarseScan)
        + sizeof(float) * (3 * Nest.Packed.Count + PackedScan.Rays + (split is null ? 0 : scan.Rays));

    public IProjector CreateProjector(ISolverDevice? device, int? viewsAtOnce = null)
    {
        IProjector For(VoxelGrid grid, ScanGeometry views) =>
            device?.TryProjector(grid, views) ?? Projector.Create(grid, views, viewsAtOnce);
        return new NestedProjector(Nest, Scales(), For(Nest.Fine, FineScan), For(Nest.Coarse, CoarseScan), split, BinFactors);
    }

    /// <summary>What each packed voxel is multiplied by before projecting, and after backprojecting.</summary>
    public float[] Scales()
    {
        var scales = Nest.Weights(Blur);
        if (isNormalized)
            Normalize(scales, 1 / Nest.VolumeRatio);
        return scales;
    }

    /// <summary>From a reader of the solver's images, one of those that are backprojected onto the fine grid or the coarse one.</summary>
    public ViewReader Parted(ViewReader packed, bool isCoarse)
    {
        if (split is null)
            return packed;
        var whole = new float[split.Length];
        var other = new float[(isCoarse ? FineScan : CoarseScan).Detector.Pixels];
        return (view, image) =>
        {
            packed(view, whole);
            split.Part(view, whole, BinFactors.Back, isCoarse ? other : image, isCoarse ? image : other);
        };
    }

    /// <summary>Takes a solver's packed voxels to every pixel of the detector, for every method but CGLS.</summary>
    public IProjector OntoWholeImages() =>
        new NestedProjector(
            Nest,
            Nest.Weights(Blur),
            Projector.Create(Nest.Fine, scan),
            Projector.Create(Nest.Coarse, scan),
            null,
            (1, 1)
        );

    public float[] PackProjections(float[] projections) =>
        split?.Pack(projections, BinFactors.Forward, Workers.Serial) ?? projections;

    /// <summary>One view's line integrals as the solver sees them.</summary>
    public void PackImage(int view, ReadOnlySpan<float> image, Span<float> packed)
    {
        if (split is null)
            image.CopyTo(packed);
        else
            split.Pack(view, image, BinFactors.Forward, packed);
    }

    /// <summary>
    /// A starting image as the solver's unknowns. The surroundings are a start for what lies outside it, or null.
    /// </summary>
    public float[] PackStart(float[] image, Volume? surroundings)
    {
        var packed = Nest.Pack(image, surroundings, Workers.Serial);
        if (!isNormalized)
            return packed;
        var norms = Nest.Weights(Blur);
        Normalize(norms, Nest.VolumeRatio);
        TensorPrimitives.Multiply(packed, norms, packed);
        return packed;
    }

    /// <summary>Takes the root of each weight, after those of the coarse voxels have been multiplied.</summary>
    private void Normalize(float[] weights, double coarseFactor)
    {
        var coarse = weights.AsSpan((int)Nest.Fine.Count);
        TensorPrimitives.Multiply(coarse, (float)coarseFactor, coarse);
        TensorPrimitives.Sqrt(weights, weights);
    }
}
