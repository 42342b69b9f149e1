using CbctGrid.Core.Geometry;
using CbctGrid.Planning;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Measures;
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
    string Name, ScanGeometry Scan, IReadOnlyList<int> BlockedViews,
    IReadOnlyList<(string Name, StoredArray Array)> Arrays, IReadOnlyList<MeasureStep> Measures, Step Step)
{
    /// <summary>The measures again for each engine after the first.</summary>
    public IReadOnlyList<IReadOnlyList<MeasureStep>> OtherEngines { get; init; } = [];

    public bool Feasible => BlockedViews.Count == 0;
}

/// <summary>A study, checked and expanded into steps.</summary>
/// <param name="Bundle">What it was made from.</param>
/// <param name="Spec">With presets and defaults filled in.</param>
/// <param name="Blocked">Where the source cannot go.</param>
/// <param name="Orbits">In the order of the file.</param>
/// <param name="RankBy">Null if nothing is measured.</param>
/// <param name="Warnings">About the file.</param>
internal sealed record StudyPlan(
    StudyBundle Bundle, StudySpec Spec, IReadOnlyList<BlockedDirections> Blocked, IReadOnlyList<OrbitPlan> Orbits, Metric? RankBy, IReadOnlyList<string> Warnings)
{
    /// <summary>Finishes when the whole study has.</summary>
    public Step Root { get; } = new GroupStep(StepKind.Study, "study", [.. Orbits.Select(orbit => orbit.Step)]);

    /// <summary>What a progress bar calls one of the root's steps.</summary>
    public string NameOf(Step step) => Orbits.FirstOrDefault(orbit => orbit.Step.Key == step.Key)?.Name ?? step.Activity;
}
