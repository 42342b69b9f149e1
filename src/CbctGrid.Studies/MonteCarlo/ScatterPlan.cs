using CbctGrid.Core.Geometry;
using CbctGrid.Studies.Steps;
using CbctGrid.Transport;
using CbctGrid.Transport.Scatter;

namespace CbctGrid.Studies.MonteCarlo;

/// <summary>The hybrid engine's scatter along one orbit: the views that are simulated, and how the others follow from them.</summary>
internal sealed class ScatterPlan
{
    private readonly ViewSampling sampling;

    public ScatterPlan(Acquisition acquisition, long histories, double spacingDeg)
    {
        sampling = new(acquisition.Scan.Views, spacingDeg);
        var stream = Campaign.StreamOf(acquisition, purpose: -2);
        Steps = new(sampling.Simulated.ToDictionary(view => view, view => new ScatterStep(acquisition, view, stream, histories)));
        All = new GroupStep(StepKind.MonteCarlo, "scatter", [.. Steps.Values]);
    }

    /// <summary>By the index of their view.</summary>
    public SortedDictionary<int, ScatterStep> Steps { get; }

    public Step All { get; }

    public IReadOnlyList<(ScatterStep Step, double Weight)> Blend(int view) =>
        [.. sampling.Neighbours(view).Select(near => (Steps[near.View], near.Weight))];

    public ScatterImage At(int view, IStepResults results) =>
        ScatterImage.Blend([.. Blend(view).Select(part => (part.Step.Read(results).Image, part.Weight))]);
}

/// <summary>A view's smoothed scatter, and its relative standard error in a pixel.</summary>
internal sealed record ScatterResult(ScatterImage Image, double RelativeError);

/// <summary>The scatter of one view, by forced detection.</summary>
internal sealed class ScatterStep(Acquisition acquisition, int view, long stream, long histories) : Step
{
    public long Histories => histories;

    public override string Activity => "scatter";

    public override IReadOnlyList<Step> Inputs => [acquisition.Phantom];

    public override StepCost Cost => new(0.1 + 3e-6 * histories, 9 * acquisition.Phantom.VoxelCount + 50_000_000, 10_000);

    protected override object Identity =>
        new
        {
            Versions = new[] { AlgorithmVersions.Transport, AlgorithmVersions.PhotonTables },
            Phantom = acquisition.Phantom.Key,
            acquisition.Beam,
            Detector = acquisition.Detector with
            {
                BlurMm = 0,
                ElectronicNoise = 0,
            },
            Shape,
            Histories = new
            {
                view,
                stream,
                histories,
            },
        };

    // The first view sets the coarse pixels for all. The stream names the orbit, and with it this view.
    private ScanGeometry Shape => acquisition.Scan.Slice(0, 1);

    public ScatterResult Read(IStepResults results) => results.ReadJson<ScatterResult>(this);

    public override void Run(StepContext context, Stream result)
    {
        var estimator = context.Shared(
            HashOf(
                new
                {
                    ScatterIn = acquisition.Phantom.Key,
                    acquisition.Beam,
                    acquisition.Detector,
                    Shape,
                }
            ),
            () => new ScatterEstimator(acquisition.Transport(context), Shape.Views[0], context.Workers)
        );
        var tally = estimator.Run(Batch.Cut(acquisition.Scan.Views[view], stream, view, histories), context.Workers);
        result.WriteJson(new ScatterResult(tally.Smoothed(), tally.RelativeError()));
    }
}
