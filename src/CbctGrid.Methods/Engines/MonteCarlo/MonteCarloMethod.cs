using System.ComponentModel;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Results;
using CbctGrid.Specs;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Methods.Engines;

internal sealed class MonteCarloMethod : IEngine
{
    public string Name => "monte-carlo";

    public string Description => "Follows every photon.";

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<SimulateSpec, MonteCarloKeys>()];

    public IEnumerable<Metric> Metrics => [ScatterMeasure.ToPrimary, DoseScores.Deposited];

    public bool FollowsScatter => true;

    public IEnumerable<Panel> Panels => [ScatterPanel.Panel];

    public bool IsAnalog => true;

    /// <summary>With a target, each batch of views stops by itself, and their histories no longer follow the exposure.</summary>
    public bool CanScoreDose(SimulateSpec settings) => settings.Keys<MonteCarloKeys>().TargetUncertainty is null;

    public void CheckUnused(StudySpec study, YamlLocation root)
    {
        var given = SpecFormat.Plain.KeysSetIn(study.Simulate.Keys<MonteCarloKeys>()).ToList();
        if (given.Remove("histories_per_view"))
        {
            root["simulate"]
                ["histories_per_view"]
                .Warn(
                    "only the engine monte-carlo uses this key. "
                        + "The others take their noise from scanner.exposure, and hybrid has scatter_histories."
                );
        }

        if (given is [var key, ..])
            throw root["simulate"][key].Error($"this key goes with the engine {Name}.");
    }

    public Simulator Prepare(StudyContext study, DoseOptions? dose) =>
        new MonteCarloPlanner(study.Spec.Simulate, dose, study.Root["simulate"]).Scan;
}

/// <summary>What the engine adds to <c>simulate</c>.</summary>
internal sealed record MonteCarloKeys
{
    [
        Description("For monte-carlo: the photons emitted into the beam in a view. They set its noise."),
        Limits(1, SimulateSpec.HistoryLimit)
    ]
    public long? HistoriesPerView { get; init; }

    [Description(
        "For monte-carlo: stops at this relative error in the darkest tenth of the pixels. Then histories_per_view is the limit."
    )]
    [Limits(1e-5, 0.5)]
    public double? TargetUncertainty { get; init; }

    [Description("For monte-carlo: also writes the images of single Compton, single Rayleigh and multiple scatter.")]
    public bool ScatterParts { get; init; }

    [Description("For monte-carlo: also writes the standard error of each pixel of the primary and scatter images.")]
    public bool UncertaintyImages { get; init; }
}
