using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Quality.Noise;
using CbctGrid.Quality.Resolution;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Plans;

/// <summary>Checks that what a study asks to measure can be measured, and makes the steps. All orbits are measured in the same places.</summary>
internal sealed class MeasurePlanner
{
    /// <summary>Uniform patches keep this many voxels away from any surface or wire, where its blur has died down.</summary>
    private const double PatchMarginVoxels = 5;

    private readonly StudySpec spec;
    private readonly PhantomStep phantom;
    private readonly Wire[] wires = [];
    private readonly Patch[] patches = [];

    public MeasurePlanner(StudySpec spec, PhantomStep phantom, VoxelGrid? volumeGrid, Place root)
    {
        (this.spec, this.phantom) = (spec, phantom);
        Place At(MeasureKind kind) => root["measure"][Array.IndexOf(spec.Measure, kind)];
        VoxelGrid GridFor(MeasureKind kind) =>
            volumeGrid ?? throw At(kind).Error($"{SpecJson.NameOf(kind)} is measured on a volume. Add 'reconstruct'.");
        if (spec.Measure.Contains(MeasureKind.Mtf))
            wires = FindWires(GridFor(MeasureKind.Mtf), At(MeasureKind.Mtf));
        if (spec.Measure.Contains(MeasureKind.Nps))
            (patches, NeedsRepeatScan) = FindPatches(GridFor(MeasureKind.Nps), At(MeasureKind.Nps));
        if (spec.Measure.Contains(MeasureKind.Rmse))
            GridFor(MeasureKind.Rmse);
        foreach (
            var kind in spec.Measure.Where(kind =>
                kind is MeasureKind.Detectability or MeasureKind.PointResponse && spec.Tasks is []
            )
        )
            throw At(kind).Error($"{SpecJson.NameOf(kind)} is measured at the study's tasks. Add 'tasks'.");
    }

    /// <summary>Whether noise is measured on the difference from a second scan.</summary>
    public bool NeedsRepeatScan { get; }

    /// <param name="acquisition">The orbit's scan.</param>
    /// <param name="volumes">Its reconstruction, then that of the repeat scan.</param>
    /// <param name="ofTasks">The measures of the tasks, which are planned already.</param>
    public IEnumerable<MeasureStep> Plan(
        Acquisition acquisition,
        IReadOnlyList<StoredArray> volumes,
        IReadOnlyDictionary<MeasureKind, MeasureStep>? ofTasks
    )
    {
        var spectrum = acquisition.EffectiveSpectrum();
        return spec
            .Measure.Except([MeasureKind.Dose, MeasureKind.Ctdi])
            .Select(
                MeasureStep (kind) =>
                    kind switch
                    {
                        MeasureKind.Detectability or MeasureKind.PointResponse => ofTasks![kind],
                        MeasureKind.Mtf => new MtfStep(volumes[0], wires, spec.Measurement.WireWindowMm),
                        MeasureKind.Nps => new NoiseStep(
                            volumes[0],
                            volumes.ElementAtOrDefault(1),
                            patches,
                            spectrum.Mean(MaterialLibrary.Water.Attenuation)
                        ),
                        _ => new ErrorStep(volumes[0], phantom, spectrum),
                    }
            );
    }

    private Wire[] FindWires(VoxelGrid grid, Place place)
    {
        var found = phantom.Bodies.Select(body => Wire.Of(body.Shape)).OfType<Wire>().ToArray();
        foreach (var wire in found)
        {
            if (WireMtf.Obstacle(grid, wire, spec.Measurement.WireWindowMm) is { } obstacle)
                throw place.Error(
                    $"the wire at ({wire.Center.X:0.#}, {wire.Center.Y:0.#}, {wire.Center.Z:0.#}) mm cannot be measured: {obstacle}."
                );
        }

        return found.Length > 0
            ? found
            : throw place.Error(
                "mtf needs a wire, and the phantom has none. Use the preset slanted-wire, or add a shape of type wire."
            );
    }

    private (Patch[] Patches, bool FromDifference) FindPatches(VoxelGrid grid, Place place)
    {
        var (source, center) = (spec.Measurement.NoiseFrom, spec.Measurement.NoiseCenterMm?.ToPoint3() ?? grid.Center());
        var uniform =
            source == NoiseSource.Difference
                ? []
                : PatchFinder.Nearest(
                    grid,
                    center,
                    PatchFinder.Uniform(phantom.Bodies, PatchMarginVoxels * Math.Max(grid.Spacing().X, grid.Spacing().Y))
                );
        if (uniform.Length >= NoisePower.LeastPatches)
            return (uniform, false);
        if (source == NoiseSource.Uniform || spec.Simulate.Noise is false)
            throw place.Error(
                "the volume holds no uniform part of the phantom that is large enough for nps. Simulate with noise, and set measurement.noise_from to difference."
            );
        var anywhere = PatchFinder.Nearest(grid, center, box => phantom.Bounds().Contains(box.Center()));
        return anywhere.Length >= NoisePower.LeastPatches
            ? (anywhere, true)
            : throw place.Error(
                $"nps needs {NoisePower.LeastPatches} patches of {PatchFinder.Side(grid)} x {PatchFinder.Side(grid)} voxels inside the phantom. Use more voxels."
            );
    }
}
