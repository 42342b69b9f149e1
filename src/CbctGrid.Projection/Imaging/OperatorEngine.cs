using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Spectra;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Projection.Imaging;

/// <summary>
/// The expected primary signal of a phantom. Bodies are ray-traced exactly and voxels go through the projector; each material
/// is one channel of path lengths, and the spectrum is summed over them. An instance is costly to make and may be shared.
/// </summary>
internal sealed class OperatorEngine
{
    private readonly VoxelGrid? voxelGrid;
    private readonly float[][] basisVolumes = [];
    private readonly Material? surroundings;
    private readonly double sourceToDetectorMm;

    /// <summary>For each channel, its attenuation at <see cref="energies"/>.</summary>
    private readonly List<double[]> curves;
    private readonly double[] energies;

    /// <summary>Of the tissues, the bodies and the bowtie. Null without voxels.</summary>
    private readonly Material[]? materialsMet;
    private readonly ConditionalWeakTable<Spectrum, SpectralSum> sums = [];
    private BeamShaping? lastShaping;

    /// <param name="phantom">What is scanned.</param>
    /// <param name="beam">The source.</param>
    /// <param name="detector">The detector.</param>
    /// <param name="sourceToDetectorMm">How much of the surroundings filters the beam.</param>
    /// <param name="workers">The threads for the preparation.</param>
    /// <param name="energiesKev">If other spectra are to be rendered: the lines of all, and of this beam's, ascending.</param>
    public OperatorEngine(
        Phantom phantom,
        Beam beam,
        DetectorModel detector,
        double sourceToDetectorMm,
        Workers workers,
        double[]? energiesKev = null
    )
    {
        surroundings = phantom.Surroundings;
        this.sourceToDetectorMm = sourceToDetectorMm;
        Bodies = phantom.Bodies;
        Beam = beam;
        Detector = detector;
        Spectrum = new(beam, detector, phantom.Surroundings, sourceToDetectorMm);
        energies = energiesKev ?? Spectrum.EnergiesKev;

        // The air scan has the surroundings all along the ray, so a body adds only what it has more than they do.
        var materials = Bodies.Select(body => body.Material).Distinct().ToList();
        double[] Excess(Material material) =>
            [.. energies.Select(keV => material.Attenuation(keV) - (phantom.Surroundings?.Attenuation(keV) ?? 0))];
        curves = [.. materials.Select(Excess)];
        Tracer = new(Bodies, [.. Bodies.Select(body => materials.IndexOf(body.Material))]);
        BodyChannels = curves.Count;
        curves.Add([.. energies.Select(keV => beam.Bowtie?.Material.Attenuation(keV) ?? 0)]);
        if (phantom.Voxels is { } voxels)
        {
            var basis = new VoxelBasis(phantom, voxels, energies, workers);
            voxelGrid = voxels.Grid;
            basisVolumes = basis.Volumes;
            curves.AddRange(basis.Attenuations);
            Material?[] met = [.. voxels.Tissues.Select(tissue => tissue.Material), .. materials, beam.Bowtie?.Material];
            materialsMet = [.. met.OfType<Material>().Select(material => material with { Name = "", Density = 1 }).Distinct()];
        }

        Channels = curves.Count + (beam.Heel is null ? 0 : 1);
        Sum = SumOver(Spectrum, beam.Heel);
        sums.Add(beam.Spectrum, Sum);
    }

    public IReadOnlyList<Body> Bodies { get; }

    public Beam Beam { get; }

    public DetectorModel Detector { get; }

    public DetectedSpectrum Spectrum { get; }

    public BodyTracer Tracer { get; }

    public SpectralSum Sum { get; }

    /// <summary>The bodies' materials come first. Then come the bowtie, the voxels' basis, and the heel if there is one.</summary>
    public int BodyChannels { get; }

    public int Channels { get; }

    /// <summary>
    /// Computes each view and hands it on with its index. The receiver is called from several threads, in any order.
    /// </summary>
    /// <param name="scan">The views.</param>
    /// <param name="subpixelRays">
    /// False to take one ray a pixel, from the centre of the focal spot, also across edges and wires, and to leave out
    /// the stages of a <see cref="FlatPanel"/>.
    /// </param>
    /// <param name="workers">The threads.</param>
    /// <param name="receive">Must be done with the signal when it returns.</param>
    /// <param name="device">A GPU, or null.</param>
    /// <param name="edgeRegions">
    /// Where the shape of an edge will be measured. Every pixel in their shadows gets many rays. Elsewhere only those near an outline
    /// do, which leaves the slope behind it unblurred, and an edge's MTF wrong by up to 0.04.
    /// </param>
    public void Project(
        ScanGeometry scan,
        bool subpixelRays,
        Workers workers,
        Action<int, DetectorSignal> receive,
        IImagingDevice? device = null,
        Shape[]? edgeRegions = null
    ) => Trace(scan, subpixelRays, workers, (index, render) => receive(index, render(Beam)), device, edgeRegions);

    /// <summary>
    /// Like <see cref="Project"/>, but hands on a function that renders the view in any beam with this engine's bowtie, anode and
    /// focal spot. Each call overwrites the last one's signal. A device sums only the engine's own spectrum. Views that are
    /// patches of a detector need <c>panelOf</c>, the whole one, which places the anti-scatter grid.
    /// </summary>
    public void Trace(
        ScanGeometry scan,
        bool subpixelRays,
        Workers workers,
        Action<int, Func<Beam, DetectorSignal>> receive,
        IImagingDevice? device = null,
        Shape[]? edgeRegions = null,
        Func<int, View>? panelOf = null
    )
    {
        var renderers = new ViewRenderer?[workers.Count];
        void Render(int index, int slot, Memory<float>[] voxelPaths)
        {
            var view = scan.Views[index];
            if (subpixelRays && voxelGrid is { } voxels)
                BlurVoxelPaths(voxelPaths, view, scan.Detector, voxels.Center());
            var renderer = renderers[slot] ??= new(this, scan.Detector, subpixelRays, device);
            receive(index, beam => renderer.Render(view, beam, voxelPaths, edgeRegions ?? [], panelOf?.Invoke(index)));
        }

        if (voxelGrid is { } grid)
            (device?.TryProjector(grid, scan) ?? Projector.Create(grid, scan)).ForwardEach(basisVolumes, workers, Render);
        else
            workers.For(scan.Views.Count, (index, slot) => Render(index, slot, []));
    }

    /// <summary>The sum over the spectrum of one view's beam.</summary>
    public SpectralSum SumFor(Beam beam) =>
        sums.GetValue(beam.Spectrum, _ => SumOver(new(beam, Detector, surroundings, sourceToDetectorMm), beam.Heel));

    /// <summary>The last one is given again if it is the same, since an air scan with a heel costs as much as a view.</summary>
    public BeamShaping ShapingOf(Beam beam, View view, DetectorSize size)
    {
        var shaping = new BeamShaping(this, beam, view, size);
        return lastShaping is { } last && last.IsLike(shaping) ? last : lastShaping = shaping;
    }

    /// <summary>A point's share of the way from the source to the detector.</summary>
    public static double DepthOf(View view, Point3 point) => view.Normal().Dot(point - view.Source) / view.SourceToDetector();

    private SpectralSum SumOver(DetectedSpectrum spectrum, Heel? heel)
    {
        var lines = ReferenceEquals(spectrum.EnergiesKev, energies)
            ? [.. Enumerable.Range(0, energies.Length)]
            : Array.ConvertAll(spectrum.EnergiesKev, keV => Array.BinarySearch(energies, keV));
        double[][] ofHeel = heel is null ? [] : [Array.ConvertAll(spectrum.EnergiesKev, heel.Attenuation)];

        // The voxels' basis errs by more than a quadrature does. Bodies alone are exact, and keep every line.
        var quadrature =
            materialsMet is null || lines.Length == 1
                ? null
                : new SpectralQuadrature(
                    spectrum,
                    [.. materialsMet.Select(material => Array.ConvertAll(spectrum.EnergiesKev, material.Attenuation)), .. ofHeel]
                );
        return new(spectrum, [.. curves.Select(curve => Array.ConvertAll(lines, line => curve[line])), .. ofHeel], quadrature);
    }

    /// <summary>Voxels hold no detail finer than the blur, so blurring their paths does what sub-pixel rays would.</summary>
    private void BlurVoxelPaths(Memory<float>[] images, View view, DetectorSize size, Point3 center)
    {
        var (columnSigma, rowSigma) = new ViewBlur(Beam, Detector, view).InPixels(DepthOf(view, center));
        foreach (var image in images)
            ImageBlur.Apply(image.Span, size, columnSigma, rowSigma);
    }
}
