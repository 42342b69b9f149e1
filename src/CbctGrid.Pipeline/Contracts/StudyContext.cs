using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Pipeline.Setups;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Contracts;

/// <summary>What the orbits of one variant of a study share, and what its methods are prepared with.</summary>
/// <param name="Spec">With presets and defaults filled in, and every point in the scanner's frame.</param>
/// <param name="Methods">Those that it names.</param>
/// <param name="Setup">Its scanner, materials, files and views.</param>
/// <param name="Beams">Those of all variants.</param>
/// <param name="Phantom">The scene.</param>
/// <param name="Root">Of the study file.</param>
internal sealed record StudyContext(
    StudySpec Spec,
    ChosenMethods Methods,
    Setup Setup,
    StudyBeams Beams,
    PhantomStep Phantom,
    YamlLocation Root
)
{
    private readonly Dictionary<Type, object> shared = [];

    /// <summary>Null unless the phantom has a file.</summary>
    public PatientStep? Patient { get; init; }

    /// <summary>Of the reconstruction; null without one.</summary>
    public VoxelGrid? Grid { get; init; }

    /// <summary>Where image metrics are taken; null without a volume.</summary>
    public MeasuredRegion? Region { get; init; }

    public Scanner Scanner => Setup.Scanner;

    private bool WeighsByCounts => Methods.Reconstructor!.Takes.Contains("photons_per_pixel");

    /// <summary>An orbit's scan of the phantom, under automatic exposure control if it has any.</summary>
    public Acquisition Acquire(OrbitScan orbit) => ExposureControlStep.AddedTo(Scanner.Acquire(Phantom, orbit, Spec.Seed));

    /// <summary>How a method that weighs by counts follows a scan's technique; null if all views count alike.</summary>
    public ViewWeighting? WeightingFor(Acquisition acquisition) =>
        acquisition.IsModulated && WeighsByCounts
            ? new(acquisition, IsMeanGiven: Spec.Reconstruct!.PhotonsPerPixel is not null)
            : null;

    /// <summary>How the operator reads out one repeat of a scan, or for null the scan without noise.</summary>
    public OperatorSettings OperatorSettings(int? repeat)
    {
        var regions = Methods.Measures.Select(measure => measure.EdgeRegion(Spec)).OfType<Shape>().ToArray();
        return new(Spec.Simulate.Noise!.Value && repeat is not null, Spec.Simulate.SubpixelRays, repeat ?? 0)
        {
            EdgeRegions = regions is [] ? null : regions,
        };
    }

    /// <summary>The volume, for a measure that cannot do without one.</summary>
    public VoxelGrid GridFor(IMeasure measure, YamlLocation place) =>
        Grid ?? throw place.Error($"{measure.Name} is measured on a volume. Add 'reconstruct'.");

    /// <summary>The keys of <c>reconstruct</c> for one scan. A method that weighs by counts gets those of the scan's exposure.</summary>
    public ReconstructSpec ReconstructFor(Acquisition acquisition)
    {
        var keys = Spec.Reconstruct!;
        return WeighsByCounts ? keys with { PhotonsPerPixel = keys.PhotonsPerPixel ?? acquisition.PhotonsPerPixel() } : keys;
    }

    /// <summary>Something that several methods need, made by whichever asks first.</summary>
    public T Once<T>(Func<StudyContext, T> make)
        where T : class
    {
        if (!shared.ContainsKey(typeof(T)))
            shared[typeof(T)] = make(this);
        return (T)shared[typeof(T)];
    }

    /// <summary>A place that some orbit does not see tells of that orbit's field, not of its image quality.</summary>
    public void WarnUnlessSeen(string what, YamlLocation place, params IEnumerable<Point3> points)
    {
        if (!points.All(Region!.IsSeen))
            place.Warn(
                $"{what} is not wholly in the field that all the orbits see, so its figures are unfair to some. Move it toward the isocentre."
            );
    }
}
