using CbctGrid.Formats;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Studies.MonteCarlo;

/// <summary>One scan by one engine.</summary>
/// <param name="Projections">Its line integrals.</param>
/// <param name="Images">The engine's other stacks, by file name.</param>
/// <param name="Measures">What the engine measures of its own accord.</param>
/// <param name="Campaigns">Those of the Monte Carlo engine.</param>
internal sealed record SimulatedScan(
    StoredArray Projections,
    IReadOnlyList<(string Name, StoredArray Array)> Images,
    IReadOnlyList<MeasureStep> Measures,
    IReadOnlyList<CampaignStep> Campaigns
)
{
    public StoredArray? Image(string name) => Images.FirstOrDefault(image => image.Name == name).Array;
}

/// <summary>Checks the key <c>simulate</c>, and makes the steps of each engine.</summary>
internal sealed class EnginePlanner
{
    private readonly SimulateSpec spec;
    private readonly DosePlanner dose;
    private readonly Place place;

    /// <param name="spec">With <c>noise</c> filled in.</param>
    /// <param name="dose">Says what the Monte Carlo engine scores on the side.</param>
    /// <param name="place">Of the key <c>simulate</c>.</param>
    public EnginePlanner(SimulateSpec spec, DosePlanner dose, Place place)
    {
        (this.spec, this.dose, this.place) = (spec, dose, place);
        if (spec.Engine.Distinct().Count() < spec.Engine.Length)
            throw place["engine"].Error("an engine is named twice. Keep one.");
        void Only(Engine engine, string key, bool isGiven)
        {
            if (isGiven && !spec.Engine.Contains(engine))
                throw place[key].Error($"this key goes with the engine {SpecJson.NameOf(engine)}.");
        }

        Only(Engine.MonteCarlo, "target_uncertainty", spec.TargetUncertainty is not null);
        Only(Engine.MonteCarlo, "scatter_parts", spec.ScatterParts);
        Only(Engine.MonteCarlo, "uncertainty_images", spec.UncertaintyImages);
        if (spec.HistoriesPerView is not null && !spec.Engine.Contains(Engine.MonteCarlo))
        {
            place["histories_per_view"]
                .Warn(
                    "only the engine monte-carlo uses this key. "
                        + "The others take their noise from scanner.exposure, and hybrid has scatter_histories."
                );
        }

        if (spec.Engine.Contains(Engine.MonteCarlo) && spec is { HistoriesPerView: null, TargetUncertainty: null })
            throw place.Error("the engine monte-carlo needs histories_per_view, such as 1e7, or target_uncertainty.");
    }

    /// <summary>Repeats have independent noise. A null one has none, which the Monte Carlo engine cannot do.</summary>
    public SimulatedScan Plan(Engine engine, Acquisition acquisition, int? repeat) =>
        engine switch
        {
            Engine.MonteCarlo => MonteCarlo(acquisition, repeat!.Value),
            Engine.Hybrid => Hybrid(acquisition, repeat),
            _ => new(ProjectionBatchStep.Stack(acquisition, Settings(repeat)), [], [], []),
        };

    private OperatorSettings Settings(int? repeat) =>
        new(spec.Noise!.Value && repeat is not null, spec.SubpixelRays, repeat ?? 0);

    private SimulatedScan Hybrid(Acquisition acquisition, int? repeat)
    {
        var plan = new ScatterPlan(acquisition, spec.ScatterHistories, spec.ScatterSpacingDeg);
        var projections = ProjectionBatchStep.Stack(acquisition, Settings(repeat), plan);
        var (primary, scatter) = (projections.Later(1), projections.Later(2));
        return new(
            projections,
            [("primary", primary), ("scatter", scatter)],
            [new HybridMeasure(acquisition, primary, scatter, plan)],
            []
        );
    }

    private SimulatedScan MonteCarlo(Acquisition acquisition, int repeat)
    {
        var (scan, stop) = (
            acquisition.Scan,
            new Stop(spec.HistoriesPerView ?? SimulateSpec.HistoryLimit, spec.TargetUncertainty)
        );
        WarnOfEmptyPixels(acquisition, stop.Histories);
        ImagePart[] parts = spec.ScatterParts
            ? [ImagePart.Primary, ImagePart.Scatter, ImagePart.SingleCompton, ImagePart.SingleRayleigh, ImagePart.Multiple]
            : [ImagePart.Primary, ImagePart.Scatter];
        ImageOutput[] outputs =
        [
            .. parts.Select(part => new ImageOutput(part, false)),
            .. parts.Where(_ => spec.UncertaintyImages).Select(part => new ImageOutput(part, true)),
        ];

        var (shares, stream) = (Campaign.SharesOf(acquisition), Campaign.StreamOf(acquisition, purpose: repeat));
        var scored = repeat == 0 && dose.SharesHistories ? dose.Options : new();
        var detector = spec.Noise is false ? acquisition.Detector with { ElectronicNoise = 0 } : acquisition.Detector;
        var campaigns = ProjectionBatchStep
            .Cut(scan)
            .Select(views => new ImageCampaignStep(
                new(
                    acquisition with
                    {
                        Detector = detector,
                    },
                    views[0],
                    [.. views.Select(view => shares[view])],
                    stream,
                    spec.ScatterParts ? 4 : 2,
                    scored
                ),
                stop,
                outputs,
                repeat
            ))
            .ToArray();
        var projections = new StoredArray(
            NrrdWriter.GridOf(scan),
            new GroupStep(StepKind.Task, "photons", campaigns),
            [.. campaigns.Select(step => new ArrayPart(step, step.Rays))]
        );
        var images = outputs
            .Select(
                (output, index) =>
                    (
                        Name: SpecJson.NameOf(output.Part).Replace('-', '_') + (output.Uncertainty ? "_uncertainty" : ""),
                        Array: projections.Later(index + 1)
                    )
            )
            .ToArray();
        return new(
            projections,
            images,
            [new MonteCarloMeasure(acquisition, images[0].Array, images[1].Array, campaigns, withDeposit: !dose.IsMeasured)],
            campaigns
        );
    }

    /// <summary>Before any time is spent. How dark the phantom makes the image is known only afterwards.</summary>
    private void WarnOfEmptyPixels(Acquisition acquisition, long histories)
    {
        var view = acquisition.Scan.Views[0];
        var field = acquisition.Beam.FieldOf(view, acquisition.Scan.Detector);
        var needed = MonteCarloMeasure.UsablePhotons * field.Width * field.Height / view.ColumnStep.Cross(view.RowStep).Length();
        if (histories < needed)
        {
            place["histories_per_view"]
                .Warn(
                    $"too few histories for a usable image: even without the phantom, {MonteCarloMeasure.UsablePhotons} photons "
                        + $"in each pixel take {needed:0.#e0}. Raise it, bin the detector, or use the hybrid engine."
                );
        }
    }
}
