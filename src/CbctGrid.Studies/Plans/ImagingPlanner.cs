using CbctGrid.Quality.Noise;
using CbctGrid.Studies.Corrections;
using CbctGrid.Studies.Lesions;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Tasks;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Plans;

/// <summary>What one engine does for one orbit.</summary>
/// <param name="Scans">All that it simulates, starting with the orbit's own scan.</param>
/// <param name="Work">What is computed from those, up to the inputs of the measures.</param>
/// <param name="Measures">In the order of the study's list.</param>
/// <param name="Arrays">By file name.</param>
/// <param name="OfTasks">The further work of the tasks.</param>
/// <param name="WaterPerMm">What is 0 HU in its volume, if it has one.</param>
internal sealed record EngineRun(
    IReadOnlyList<SimulatedScan> Scans,
    Step[] Work,
    MeasureStep[] Measures,
    (string Name, StoredArray Array)[] Arrays,
    TaskWork? OfTasks,
    double? WaterPerMm
);

/// <summary>
/// Takes an orbit from its scans through lesions, corrections and reconstruction to the measures of its images.
/// </summary>
internal sealed class ImagingPlanner(
    StudySpec spec,
    EnginePlanner engines,
    CorrectionPlanner corrections,
    ReconstructionPlanner? reconstruction,
    MeasurePlanner measures,
    ObserverPlanner? observer,
    TaskPlanner? tasks
)
{
    /// <summary>Measured projections take the place of the engine's. The place is the orbit's.</summary>
    public EngineRun Plan(Engine engine, Acquisition acquisition, StoredArray? measured, Place place)
    {
        if (measured is not null && measures.NeedsRepeatScan)
            throw place["measured"]
                .Error(
                    "nps in a measured scan needs a phantom that says where it is uniform. 'cbctgrid measure nps' takes any region."
                );
        var scans = new List<SimulatedScan>();
        SimulatedScan Simulate(Engine by, int? repeat)
        {
            scans.Add(measured is null ? engines.Plan(by, acquisition, repeat) : new(measured, [], [], []));
            return scans[^1];
        }

        CorrectedScan Correct(SimulatedScan scan, StoredArray projections, Engine by) =>
            corrections.Plan(scan, projections, acquisition, measured is null ? by : null, place);
        CorrectedScan Scan(Engine by, int? repeat)
        {
            var scan = Simulate(by, repeat);
            return Correct(scan, WithLesions(scan, acquisition), by);
        }

        var first = Simulate(engine, 0);
        var withLesions = WithLesions(first, acquisition);
        var own = Correct(first, withLesions, engine);
        var again = measures.NeedsRepeatScan ? Scan(engine, 1) : null;
        var clean = spec.Measure.Contains(MeasureKind.ScatterError) ? Scan(Engine.Operator, null) : null;
        var probed = measures.Resolution?.WithProbes(first, withLesions, acquisition) is { } lines
            ? Correct(first, lines, engine)
            : null;
        StageImages? ImagesAt(Index stage) =>
            own.Stages[stage].Image is { } image
                ? new(image, again?.Stages[stage].Image, clean?.Stages[stage].Image, probed?.Stages[stage].Image)
                : null;
        MeasureStep? OfStage(MeasureKind kind, int stage) =>
            ImagesAt(stage) is { } images ? measures.OfImage(kind, images, own.Raw.Data.Field) : null;

        var ofTasks = PlanTasks(engine, acquisition, own, again, place);
        MeasureStep? Final(MeasureKind kind) =>
            kind switch
            {
                MeasureKind.Detectability or MeasureKind.PointResponse => ofTasks!.Measures[kind],
                MeasureKind.Observer => observer!.Plan(
                    acquisition,
                    repeat => Simulate(engine, repeat),
                    (scan, projections) => Correct(scan, projections, engine).Final.Image!
                ),
                MeasureKind.Calibration => Calibration(own.Raw.Data, acquisition, place),
                _ => OfStage(kind, own.Stages.Count - 1),
            };
        var earlier = own.Stages.Index().SkipLast(1).Where(_ => spec.Measurement.Before is not false).ToArray();
        MeasureStep[] steps =
        [
            .. spec.Measure.Distinct().Select(Final).OfType<MeasureStep>(),
            .. ImagesAt(^1) is { } last && measures.OfIterations(last) is { } curve ? [curve] : Array.Empty<MeasureStep>(),
            .. earlier.SelectMany(stage =>
                spec.Measure.Distinct()
                    .Select(kind => OfStage(kind, stage.Index))
                    .OfType<MeasureStep>()
                    .Select(step => new BeforeStep(stage.Item.Name!, step))
            ),
            .. earlier
                .Select(stage => stage.Item)
                .Append(own.Final)
                .Where(_ => earlier.Length > 0)
                .Select(stage => new StagePreviewStep(stage)),
            new PreviewStep(own.Raw.Data.Projections, own.Final.Image),
        ];
        (string Name, StoredArray? Array)[] images =
        [
            ("volume_uncorrected", earlier.Length > 0 ? own.Raw.Image?.Volume : null),
            (
                "truth",
                spec.Measurement.Truth is true && own.Final.Image is { } shown
                    ? new TruthVolumeStep(shown, acquisition.Phantom).Volume
                    : null
            ),
            ("density", own.Final.Image?.Density),
            ("volume", own.Final.Image?.Volume),
            ("volume_hu", reconstruction?.InHounsfieldUnits(own.Final.Image!)),
        ];
        (string Name, StoredArray Array)[] arrays =
        [
            ("projections", own.Raw.Data.Projections),
            .. own.Arrays,
            .. images.Where(image => image.Array is not null).Select(image => (image.Name, image.Array!)),
        ];
        Step[] work =
        [
            .. arrays.Select(array => array.Array.Producer),
            .. steps.Except(ofTasks?.Measures.Values.ToArray() ?? []).SelectMany(step => step.Inputs),
        ];
        return new(
            scans,
            work,
            [.. steps, .. own.Measures],
            [.. arrays, .. scans[0].Images, .. ofTasks?.Arrays ?? []],
            ofTasks,
            own.Final.Image?.Water
        );
    }

    private StoredArray WithLesions(SimulatedScan scan, Acquisition acquisition) =>
        spec.Lesions is []
            ? scan.Projections
            : new LesionFilter(scan, scan.Projections, acquisition, spec.Lesions, _ =>
                spec.Lesions.Select(lesion => ((LesionShapeSpec)lesion, lesion.CenterMm.ToPoint3()))
            ).Result;

    private CalibrationStep Calibration(ScanData raw, Acquisition acquisition, Place place) =>
        raw.Field.CommonSize() is { Columns: >= CalibrationStep.Side, Rows: >= CalibrationStep.Side }
        && raw.Scan.Views.Count >= NoisePower.LeastPatches
            ? new(raw.Projections, acquisition, spec.Scanner.Detector.Binning)
            : throw place.Error(
                $"calibration needs {NoisePower.LeastPatches} views of {CalibrationStep.Side} x {CalibrationStep.Side} lit pixels. Add views, or lower the binning."
            );

    /// <summary>
    /// The tasks' measures subtract scans and follow their noise ray by ray, which holds for a plain reconstruction only.
    /// </summary>
    private TaskWork? PlanTasks(Engine engine, Acquisition acquisition, CorrectedScan own, CorrectedScan? again, Place place)
    {
        if (
            spec.Measure.Any(kind => kind is MeasureKind.Detectability or MeasureKind.PointResponse)
            && (
                own.Stages.Count > 1
                || own.Final.Image is not { Density: null, Step: not null }
                || spec.Lesions.Length > 0
                || !own.Raw.Data.Field.IsWhole()
            )
        )
            throw place.Error(
                "detectability and point-response go with neither corrections, lesions, a narrow field nor the methods polychromatic and deconvolution. Measure observer instead."
            );
        return tasks?.Plan(
            acquisition,
            [.. new[] { own, again }.OfType<CorrectedScan>().Select(scan => scan.Final.Image!.Volume)],
            repeat => engines.Plan(engine, acquisition, repeat),
            projections => reconstruction!.Plan(own.Raw.Data with { Projections = projections }, acquisition, place).Step!
        );
    }
}
