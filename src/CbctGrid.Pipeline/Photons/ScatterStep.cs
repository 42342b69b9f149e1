using CbctGrid.Core.Geometry;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Steps;
using CbctGrid.Transport.Boltzmann;
using CbctGrid.Transport.Scatter;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Pipeline.Photons;

/// <summary>A view's smoothed scatter, and its relative standard error in a pixel.</summary>
internal sealed record ScatterResult(ScatterImage Image, double RelativeError);

/// <summary>The scatter of one view, by forced detection or from the Boltzmann equation. The scan has one beam.</summary>
internal sealed class ScatterStep(Acquisition acquisition, int view, long stream, long histories, int? boltzmannCells) : Step
{
    public int View => view;

    public long Histories => histories;

    public override string Activity => "scatter";

    public override IReadOnlyList<Step> Inputs => [acquisition.Phantom];

    public override StepCost Cost =>
        new(
            boltzmannCells is { } cells ? 0.1 + 1e-4 * Math.Pow(cells, 3) : 0.03 + SecondsPerHistory * histories,
            9 * acquisition.Phantom.VoxelCount + 50_000_000 + (long)(5000 * Math.Pow(boltzmannCells ?? 0, 3)),
            10_000
        );

    protected override object Identity =>
        new
        {
            Versions = new[] { AlgorithmVersions.Transport, AlgorithmVersions.PhotonTables },
            Phantom = acquisition.Phantom.Key,
            acquisition.Beam,
            Detector = acquisition.Detector.Absorber(),
            Shape,
            Histories = new
            {
                view,
                stream,
                histories,
                boltzmannCells,
            },
        };

    // The first view sets the coarse pixels for all. The stream names the orbit, and with it this view.
    private ScanGeometry Shape => acquisition.Scan.Slice(0, 1);

    /// <summary>A grid takes more rays, and each is followed through its strips.</summary>
    private double SecondsPerHistory => acquisition.Detector.Grid is null ? 4e-7 : 8e-7;

    public ScatterResult Read(IStepResults results) => results.ReadJson<ScatterResult>(this);

    public override void Run(StepContext context, Stream result)
    {
        var scene = HashOf(
            new
            {
                ScatterIn = acquisition.Phantom.Key,
                acquisition.Beam,
                acquisition.Detector,
                Shape,
                boltzmannCells,
            }
        );
        if (boltzmannCells is { } cells)
        {
            var solver = context.Shared(scene, () =>
                new BoltzmannSolver(
                    acquisition.Phantom.Load(context),
                    acquisition.Beam,
                    acquisition.Detector,
                    acquisition.SourceToDetectorMm(),
                    cells,
                    context.Workers
                )
            );
            result.WriteJson(
                new ScatterResult(solver.Solve(acquisition.Scan.Views[view], acquisition.Scan.Detector, context.Workers).Image, 0)
            );
            return;
        }

        var estimator = context.Shared(scene, () => new ScatterEstimator(acquisition.Transport(context), Shape.Views[0]));
        var tally = estimator.Run(Batch.Cut(acquisition.Scan.Views[view], stream, view, histories), context.Workers);
        result.WriteJson(new ScatterResult(tally.Smoothed(), tally.RelativeError()));
    }
}
