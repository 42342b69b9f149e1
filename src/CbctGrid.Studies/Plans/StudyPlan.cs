using CbctGrid.Core.Geometry;
using CbctGrid.Planning;
using CbctGrid.Planning.Motion;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.Scenes;
using CbctGrid.Studies.Search;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;

namespace CbctGrid.Studies.Plans;

/// <summary>What a study does with one orbit.</summary>
/// <param name="Name">Also the name of its output folder.</param>
/// <param name="Scan">Its views.</param>
/// <param name="BlockedViews">The indices of those whose source is in blocked space.</param>
/// <param name="Arrays">What its output folder gets, by file name without the extension.</param>
/// <param name="Measures">What is measured.</param>
/// <param name="Step">Finishes when all of that is stored.</param>
internal sealed record OrbitPlan(
    string Name,
    ScanGeometry Scan,
    IReadOnlyList<int> BlockedViews,
    IReadOnlyList<(string Name, StoredArray Array)> Arrays,
    IReadOnlyList<MeasureStep> Measures,
    Step Step
)
{
    /// <summary>The measures again for each engine after the first.</summary>
    public IReadOnlyList<IReadOnlyList<MeasureStep>> OtherEngines { get; init; } = [];

    /// <summary>Its scan, with the beam and the detector.</summary>
    public required Acquisition Acquisition { get; init; }

    /// <summary>Its beam and exposure, before any match of doses.</summary>
    public required Lazy<AcquisitionSummary> Conditions { get; init; }

    /// <summary>Null unless the phantom has a file.</summary>
    public PatientStep? Patient { get; init; }

    /// <summary>The fraction of its rays' path through the body that lies beyond a cut end of the CT.</summary>
    public required Lazy<double> BeyondCt { get; init; }

    /// <summary>How a study would write it; null for an orbit from a file.</summary>
    public FamilySpec? Formula { get; init; }

    /// <summary>The swept keys that set it apart from its namesakes.</summary>
    public IReadOnlyDictionary<string, string> Settings { get; init; } = SweepLabel.None.Settings;

    /// <summary>The rules of the room that its path breaks.</summary>
    public IReadOnlyList<string> Breaches { get; init; } = [];

    /// <summary>Null unless the study describes the room.</summary>
    public Timetable? Times { get; init; }

    /// <summary>What it gets if it becomes a finalist; null unless the study confirms any.</summary>
    public Lazy<ConfirmationStep>? Confirmation { get; init; }

    /// <summary>The attenuation that is 0 HU in its volume, in 1/mm; null if it has none.</summary>
    public double? WaterPerMm { get; init; }

    public bool Feasible => BlockedViews.Count == 0 && Breaches.Count == 0;

    /// <summary>What makes it infeasible.</summary>
    public string Obstacle =>
        BlockedViews.Count > 0 ? $"views {Quantities.Ranges(BlockedViews)} are blocked" : string.Join("; ", Breaches);
}

/// <summary>A study, checked and expanded into steps.</summary>
/// <param name="Bundle">What it was made from.</param>
/// <param name="Spec">With presets and defaults filled in.</param>
/// <param name="Blocked">Where the source cannot go.</param>
/// <param name="Orbits">In the order of the file. Those that depend on results join them in <see cref="Completed"/>.</param>
/// <param name="RankBy">Null if nothing is measured.</param>
/// <param name="Warnings">About the file.</param>
internal sealed record StudyPlan(
    StudyBundle Bundle,
    StudySpec Spec,
    IReadOnlyList<BlockedDirections> Blocked,
    IReadOnlyList<OrbitPlan> Orbits,
    Metric? RankBy,
    IReadOnlyList<string> Warnings
)
{
    /// <summary>Finishes when the whole study has.</summary>
    public Step Root => field ??= new StudyStep(this);

    /// <summary>What adds orbits once its results are there.</summary>
    public IReadOnlyList<OrbitChooser> Choosers { get; init; } = [];

    /// <summary>The solids of the key <c>blocked</c>.</summary>
    public IReadOnlyList<(string Name, Convex[] Pieces)> Obstacles { get; init; } = [];

    /// <summary>How many of the best orbits are confirmed by Monte Carlo.</summary>
    public int Finalists => Spec.Search?.Confirm ?? 0;

    /// <summary>The reference joins the finalists.</summary>
    public int MostConfirmed =>
        Finalists == 0 ? 0 : Math.Min(Expected.Count(), Finalists + (Spec.Rank.Reference is null ? 0 : 1));

    /// <summary>The known orbits, and stand-ins for the rest.</summary>
    public IEnumerable<OrbitPlan> Expected => Orbits.Concat(Choosers.SelectMany(chooser => chooser.StandIns));

    public bool HasChosen(IStepResults results) => Choosers.All(chooser => results.Has(chooser.Step));

    /// <summary>The plan with the chosen orbits among its own, once all are chosen. Its root stays the same.</summary>
    public StudyPlan Completed(IStepResults results)
    {
        _ = Root;
        return HasChosen(results)
            ? this with
            {
                Orbits = [.. Orbits, .. Choosers.SelectMany(chooser => chooser.Orbits(results))],
                Choosers = [],
            }
            : this;
    }

    /// <summary>What a progress bar calls one of the root's steps.</summary>
    public string NameOf(Step step) =>
        (step as FinalistStep)?.Name
        ?? Orbits
            .Concat(Choosers.SelectMany(chooser => chooser.Chosen ?? []))
            .FirstOrDefault(orbit => orbit.Step.Key == step.Key)
            ?.Name
        ?? step.Activity;
}
