using System.ComponentModel;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Results;
using CbctGrid.Specs;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Methods.Engines;

internal sealed class HybridMethod : IEngine
{
    public const string Word = "hybrid";

    public string Name => Word;

    public string Description => "Adds Monte Carlo scatter to the operator's primary beam.";

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<SimulateSpec, HybridKeys>()];

    public IEnumerable<Metric> Metrics => [ScatterMeasure.ToPrimary];

    public bool FollowsScatter => true;

    public IEnumerable<Panel> Panels => [ScatterPanel.Panel];

    public Simulator Prepare(StudyContext study, DoseOptions? dose) => (acquisition, repeat) => Scan(study, acquisition, repeat);

    private static SimulatedScan Scan(StudyContext study, Acquisition acquisition, int? repeat)
    {
        var keys = study.Spec.Simulate.Keys<HybridKeys>();
        var plan = new ScatterPlan(acquisition, keys.ScatterHistories, keys.ScatterSpacingDeg);
        var projections = ProjectionBatchStep.Stack(acquisition, study.OperatorSettings(repeat), plan);
        var primary = projections.Later(1);
        var scatter = projections.Later(2);
        return new(projections, ScatterOrigin.Added)
        {
            Images = [("primary", primary), ("scatter", scatter)],
            Measures = [new HybridMeasure(acquisition, primary, scatter, plan)],
        };
    }
}

/// <summary>What the engine adds to <c>simulate</c>.</summary>
internal sealed record HybridKeys
{
    [Description("For hybrid: the histories of each view whose scatter is simulated."), Limits(1000, 1e10)]
    public long ScatterHistories { get; init; } = 500_000;

    [Description("For hybrid: how far the C-arm moves between those views. 0 simulates every view."), Limits(0, 90)]
    public double ScatterSpacingDeg { get; init; } = 10;
}
