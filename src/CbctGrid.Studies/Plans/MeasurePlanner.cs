using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Quality.Images;
using CbctGrid.Quality.Noise;
using CbctGrid.Quality.Resolution;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Studies.Corrections;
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
    private readonly LineSpec? line;
    private readonly BallSpec? ball;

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
        foreach (
            var kind in spec.Measure.Intersect([
                MeasureKind.Rmse,
                MeasureKind.Truncation,
                MeasureKind.ScatterError,
                MeasureKind.Observer,
            ])
        )
            GridFor(kind);
        if (spec.Measure.Contains(MeasureKind.Cupping))
            line = FindLine(GridFor(MeasureKind.Cupping), root["measurement"]["cupping"]);
        if (spec.Measure.Contains(MeasureKind.Contrast))
            ball = FindBall(GridFor(MeasureKind.Contrast), root["measurement"]["contrast"]);
        if (spec.Measure.Contains(MeasureKind.ScatterError) && spec.Orbits.Any(orbit => orbit.Measured is not null))
            throw At(MeasureKind.ScatterError)
                .Error(
                    "scatter-error needs the same scan without scatter, which a measured orbit lacks. Measure cupping or rmse."
                );
        foreach (
            var kind in spec.Measure.Where(kind =>
                kind is MeasureKind.Detectability or MeasureKind.PointResponse && spec.Tasks is []
            )
        )
            throw At(kind).Error($"{SpecJson.NameOf(kind)} is measured at the study's tasks. Add 'tasks'.");
    }

    /// <summary>Whether noise is measured on the difference from a second scan.</summary>
    public bool NeedsRepeatScan { get; }

    /// <summary>A measure of one volume; null if the kind is not one of those.</summary>
    /// <param name="kind">What to measure.</param>
    /// <param name="image">The volume.</param>
    /// <param name="repeat">The same from a second scan, if noise needs it.</param>
    /// <param name="clean">The same without scatter and noise, if that is measured.</param>
    /// <param name="field">What the scan measured.</param>
    public MeasureStep? OfImage(MeasureKind kind, ScanImage image, ScanImage? repeat, ScanImage? clean, MeasuredField field) =>
        kind switch
        {
            MeasureKind.Mtf => new MtfStep(image.Volume, wires, spec.Measurement.WireWindowMm),
            MeasureKind.Nps => new NoiseStep(image.Volume, repeat?.Volume, patches, image.Water),
            MeasureKind.Rmse => new ErrorStep(image, phantom),
            MeasureKind.Cupping => new CuppingStep(image, line!),
            MeasureKind.Contrast => new ContrastStep(image, ball!),
            MeasureKind.ScatterError => new ScatterErrorStep(image, clean!, field, phantom),
            MeasureKind.Truncation => new TruncationStep(image, field, phantom),
            _ => null,
        };

    private LineSpec FindLine(VoxelGrid grid, Place place)
    {
        var patient = new PhantomStep(null, [.. phantom.Bodies.Where(body => body.Label != TableSpec.Label)], null);
        var (box, middle) = (
            phantom.Grid?.Bounds() ?? (patient.Bodies.Count > 0 ? patient.Bounds() : grid.Bounds()),
            grid.Center()
        );
        var half = 0.35 * Math.Min((box.Max - box.Min).X, grid.Nx * grid.Spacing().X);
        var given = spec.Measurement.Cupping
            ?? new() { FromMm = [middle.X - half, middle.Y, middle.Z], ToMm = [middle.X + half, middle.Y, middle.Z] };
        var (from, to, width) = (given.FromMm.ToPoint3(), given.ToMm.ToPoint3(), given.WidthMm ?? 4 * grid.Spacing().X);
        if ((to - from).Length() < 4 * grid.Spacing().X)
            throw place.Error("the line is shorter than 4 voxels. Move its ends apart.");
        var frame = Matrix3.TurningZOnto(to - from);
        return new[] { from, to }.All(end =>
            new[] { frame.X + frame.Y, frame.X - frame.Y }.All(side =>
                grid.Bounds().Contains(end + 0.375 * width * side) && grid.Bounds().Contains(end - 0.375 * width * side)
            )
        )
            ? given with
            {
                WidthMm = width,
            }
            : throw place.Error($"the line, {width:0.#} mm wide, leaves the volume. Move its ends, or lower width_mm.");
    }

    private BallSpec FindBall(VoxelGrid grid, Place place)
    {
        var found = spec.Measurement.Contrast
            ?? (
                spec.Lesions is [var first, ..]
                    ? new() { CenterMm = first.CenterMm, RadiusMm = first.RadiusMm }
                    : throw place.Error("contrast needs a ball. Give its center_mm and radius_mm here, or add a lesion.")
            );
        var (voxel, shell) = (
            Enumerable.Range(0, 3).Max(axis => grid.Spacing()[axis]),
            Shape.Sphere(found.CenterMm.ToPoint3(), BallContrast.ShellTo * found.RadiusMm).Bounds()
        );
        return found.RadiusMm < 2 * voxel || found.RadiusMm > 30 * voxel
                ? throw place.Error(
                    $"the ball's radius is {found.RadiusMm / voxel:0.#} voxels, and must be from 2 to 30. Change the voxels' size."
                )
            : grid.Bounds().Contains(shell.Min) && grid.Bounds().Contains(shell.Max) ? found
            : throw place.Error(
                $"the ball's background, out to {BallContrast.ShellTo * found.RadiusMm:0.#} mm, leaves the volume. Move or enlarge the volume."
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
