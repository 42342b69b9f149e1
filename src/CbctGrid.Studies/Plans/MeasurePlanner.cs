using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Quality.Images;
using CbctGrid.Quality.Noise;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Studies.Corrections;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Plans;

/// <summary>One orbit's volumes at one stage of its corrections.</summary>
/// <param name="Own">Of its scan.</param>
/// <param name="Repeat">Of a second scan, if noise needs it.</param>
/// <param name="Clean">Of the scan without scatter and noise, if that is measured.</param>
/// <param name="Probed">Of its scan with line probes added, if resolution needs it.</param>
internal sealed record StageImages(ScanImage Own, ScanImage? Repeat, ScanImage? Clean, ScanImage? Probed);

/// <summary>
/// Checks that what a study asks to measure can be measured, and makes the steps. All orbits are measured in the same places.
/// </summary>
internal sealed class MeasurePlanner
{
    /// <summary>Uniform patches keep this many voxels away from any surface or wire, where its blur has died down.</summary>
    private const double PatchMarginVoxels = 5;

    private readonly StudySpec spec;
    private readonly PhantomStep phantom;
    private readonly Patch[] patches = [];
    private readonly LineSpec? line;
    private readonly BallSpec? ball;

    public MeasurePlanner(StudySpec spec, PhantomStep phantom, VoxelGrid? volumeGrid, StudyBeams beams, Place root)
    {
        this.spec = spec;
        this.phantom = phantom;
        Place At(MeasureKind kind) => root["measure"][Array.IndexOf(spec.Measure, kind)];
        VoxelGrid GridFor(MeasureKind kind) =>
            volumeGrid ?? throw At(kind).Error($"{SpecJson.NameOf(kind)} is measured on a volume. Add 'reconstruct'.");
        Region = FindRegion(volumeGrid, beams, root["measurement"]["region"]);

        if (spec.Measure.Contains(MeasureKind.Mtf))
            Resolution = new(spec, phantom, GridFor(MeasureKind.Mtf), beams, At(MeasureKind.Mtf), root);
        var followsIterations = Resolution is not null && CanFollowIterations(spec);
        if (spec.Measure.Contains(MeasureKind.Nps) || followsIterations)
        {
            var grid = GridFor(Resolution is null ? MeasureKind.Nps : MeasureKind.Mtf);
            var found = FindPatches(grid);
            if (found.Obstacle is not null && spec.Measure.Contains(MeasureKind.Nps))
                throw At(MeasureKind.Nps).Error(found.Obstacle);
            var isOptional =
                !spec.Measure.Contains(MeasureKind.Nps)
                && found.FromDifference
                && spec.Orbits.Any(orbit => orbit.Measured is not null);
            if (found.Obstacle is null && !isOptional)
                (patches, NeedsRepeatScan) = (found.Patches, found.FromDifference);
            if (followsIterations && patches.Length > 0)
                Recording = RecordingOf(grid);
        }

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
        CheckSeen(root);
        foreach (
            var kind in spec.Measure.Where(kind =>
                kind is MeasureKind.Detectability or MeasureKind.PointResponse && spec.Tasks is []
            )
        )
            throw At(kind).Error($"{SpecJson.NameOf(kind)} is measured at the study's tasks. Add 'tasks'.");
    }

    /// <summary>Whether noise is measured on the difference from a second scan.</summary>
    public bool NeedsRepeatScan { get; }

    /// <summary>Null without a volume.</summary>
    public MeasuredRegion? Region { get; }

    /// <summary>Null unless the study measures mtf.</summary>
    public ResolutionPlanner? Resolution { get; }

    /// <summary>What the reconstruction must keep for the curve of resolution against noise; null if there is none.</summary>
    public Recording? Recording { get; }

    /// <summary>A measure of one volume; null if the kind is not one of those.</summary>
    public MeasureStep? OfImage(MeasureKind kind, StageImages images, MeasuredField field)
    {
        var image = images.Own;
        return kind switch
        {
            MeasureKind.Mtf => new MtfStep(image.Volume, images.Probed?.Volume, Resolution!.Gauges),
            MeasureKind.Nps => new NoiseStep(image.Volume, images.Repeat?.Volume, patches, image.Water),
            MeasureKind.Rmse => new ErrorStep(image, phantom, Region!),
            MeasureKind.Cupping => new CuppingStep(image, line!),
            MeasureKind.Contrast => new ContrastStep(image, ball!),
            MeasureKind.ScatterError => new ScatterErrorStep(image, images.Clean!, phantom, Region!),
            MeasureKind.Truncation => new TruncationStep(image, field, phantom, Region!.Ball is null ? null : Region),
            MeasureKind.Dose
            or MeasureKind.Ctdi
            or MeasureKind.Detectability
            or MeasureKind.PointResponse
            or MeasureKind.Observer
            or MeasureKind.Calibration => null,
            _ => throw new ArgumentOutOfRangeException(nameof(kind)),
        };
    }

    /// <summary>Resolution and noise as the finished image's iterations went; null without a <see cref="Recording"/>.</summary>
    public IterationCurveStep? OfIterations(StageImages images) =>
        Recording is null
            ? null
            : new(images.Own.Step!, images.Probed?.Step, images.Repeat?.Step, Resolution!.Gauges, images.Own.Water);

    /// <summary>The image must be the solver's own, and have noise to be compared at.</summary>
    private static bool CanFollowIterations(StudySpec spec) =>
        spec.Reconstruct is { Iterations: > 1, Method: not ReconstructionMethod.Polychromatic } reconstruct
        && reconstruct.Iterates()
        && !spec.Correct.Any(step => step is RingCorrectionSpec or VirtualCorrectionSpec or NetworkCorrectionSpec)
        && (
            spec.Simulate.Noise is true
            || spec.Simulate.Engine.Contains(Engine.MonteCarlo)
            || spec.Orbits.Any(orbit => orbit.Measured is not null)
        );

    private Recording RecordingOf(VoxelGrid grid)
    {
        var side = PatchFinder.Side(grid);
        Window[] windows =
        [
            .. Resolution!.Gauges.Select(gauge => gauge.WindowIn(grid)),
            .. patches.Select(patch => new Window([patch.I, patch.J, patch.K], [side, side, 1])),
        ];
        return new(windows, Recording.IterationsUpTo(spec.Reconstruct!.Iterations));
    }

    private MeasuredRegion? FindRegion(VoxelGrid? grid, StudyBeams beams, Place place)
    {
        if (spec.Measurement.Region is not { } given)
            return grid is null ? null : new(grid.Value, beams, null);
        if (grid is null)
            throw place.Error("a region lies in a volume. Add 'reconstruct'.");
        var sphere = Shape.Sphere(given.CenterMm.ToPoint3(), given.RadiusMm);
        if (!grid.Value.Bounds().Touches(sphere.Bounds()))
            throw place.Error(
                "the region is outside the volume. center_mm counts from the isocentre, and patient_mm is in the CT's coordinates."
            );
        return new(grid.Value, beams, sphere);
    }

    /// <summary>A place that some orbit does not see tells of its field, not of its image quality.</summary>
    private void CheckSeen(Place root)
    {
        void Check(string what, Place place, params IEnumerable<Point3> points)
        {
            if (!points.All(Region!.IsSeen))
                place.Warn(
                    $"{what} is not wholly in the field that all the orbits see, so its figures are unfair to some. Move it toward the isocentre."
                );
        }

        if (Region?.Ball is { } own)
        {
            var poles = Enumerable.Range(0, 6).Select(n => own.Center + (n < 3 ? 1 : -1) * own.HalfSize.X * Vec3.Unit(n % 3));
            Check("the region", root["measurement"]["region"], poles);
        }

        if (Resolution is not null)
            Check("a wire", root["phantom"], Resolution.Gauges.Select(gauge => gauge.Probe?.Center ?? gauge.Wire.Center));
        if (ball is not null)
            Check("the ball", root["measurement"]["contrast"], ball.CenterMm.ToPoint3());
    }

    private LineSpec FindLine(VoxelGrid grid, Place place)
    {
        var box = phantom.Patient.Bounds ?? grid.Bounds();
        var middle = grid.Center();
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

    /// <summary>The patches, whether they need a second scan, and why there are too few, if so.</summary>
    private (Patch[] Patches, bool FromDifference, string? Obstacle) FindPatches(VoxelGrid grid)
    {
        var source = spec.Measurement.NoiseFrom;
        var center = spec.Measurement.NoiseCenterMm?.ToPoint3() ?? Region!.Ball?.Center ?? grid.Center();
        var isUniform = PatchFinder.Uniform(
            phantom.Patient.Bodies,
            PatchMarginVoxels * Math.Max(grid.Spacing().X, grid.Spacing().Y)
        );
        var uniform =
            source == NoiseSource.Difference
                ? []
                : PatchFinder.Nearest(grid, center, box => Region!.Holds(box) && isUniform(box));
        if (uniform.Length >= NoisePower.LeastPatches)
            return (uniform, false, null);
        if (source == NoiseSource.Uniform || spec.Simulate.Noise is false)
        {
            const string TooSmall =
                "the volume holds no uniform part of the phantom that is large enough for nps. "
                + "Simulate with noise, and set measurement.noise_from to difference.";
            return ([], false, TooSmall);
        }

        var anywhere = PatchFinder.Nearest(grid, center, box => Region!.Holds(box) && phantom.Patient.Holds(box.Center()));
        var side = PatchFinder.Side(grid);
        var tooFew =
            $"nps needs {NoisePower.LeastPatches} patches of {side} x {side} voxels inside the phantom and the measured region. "
            + "Use more voxels, or set a larger measurement.region.";
        return (anywhere, true, anywhere.Length >= NoisePower.LeastPatches ? null : tooFew);
    }
}
