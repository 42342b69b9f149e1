using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Planning.Motion;
using CbctGrid.Planning.Search;
using CbctGrid.Planning.Tasks;
using CbctGrid.Search.Tasks;
using CbctGrid.Search.Variants;
using CbctGrid.Steps;

namespace CbctGrid.Search.Searches;

/// <summary>The scan whose dose all candidates are scaled to, with the table of its own phantom and beam.</summary>
internal sealed record DoseAnchor(Acquisition Scan, DoseTable Table);

/// <summary>All that decides a candidate's scores, and the steps that prepare it.</summary>
/// <param name="Room">Where the arm may go.</param>
/// <param name="Tasks">What is to be seen.</param>
/// <param name="Rays">One table for each task.</param>
/// <param name="Dose">The doses by direction.</param>
/// <param name="Anchor">Null unless orbits are compared at equal dose.</param>
/// <param name="Objective">Its scores are counted as in <see cref="KeysOf"/>.</param>
internal sealed record ScreenPlan(
    Room Room,
    TaskSet Tasks,
    RayTableStep[] Rays,
    DoseTable Dose,
    DoseAnchor? Anchor,
    Objective Objective
)
{
    public IReadOnlyList<Step> Tables { get; } =
    [.. new[] { Dose.Step, Anchor?.Table.Step }.OfType<Step>().Concat(Rays).DistinctBy(step => step.Key)];

    public string Key =>
        field ??= Step.HashOf(
            new
            {
                Room.Key,
                Tables = Tables.Select(step => step.Key),
                Anchor = new { Anchor?.Scan.Scan, Anchor?.Scan.PhotonsPerSteradian },
                Objective,
            }
        );

    /// <summary>What it means to break each rule, in the order of a candidate's breaches.</summary>
    public IReadOnlyList<string> Rules => [.. Room.Rules, .. Objective.Caps.Select(cap => cap.Name)];

    /// <summary>The metric of each score. A candidate has two more after them: its <see cref="Tradeoff"/>.</summary>
    public static IReadOnlyList<string> KeysOf(TaskSet tasks, DoseTable dose) =>
        [.. tasks.Keys, TaskMetrics.ScanTime, .. dose.Keys];

    public Screen Load(StepContext context) => context.Shared($"screen {Key}", () => new Screen(this, context));
}

/// <summary>Scores orbits from the tables alone, in about a millisecond each.</summary>
internal sealed class Screen
{
    private readonly ScreenPlan plan;
    private readonly TaskModel[] models;
    private readonly DirectionTable[] rays;
    private readonly (DirectionTable Means, DirectionTable Errors) doses;
    private readonly double? equalDose;

    public Screen(ScreenPlan plan, StepContext context)
    {
        this.plan = plan;
        models = plan.Tasks.Models(context);
        doses = plan.Dose.Read(context);
        rays = Array.ConvertAll(plan.Rays, step => step.Read(context));
        if (plan.Anchor is var (scan, table))
            equalDose = Sum(table.Read(context).Means, scan.Scan.Views, scan.PhotonsPerSteradian!)[DoseChannels.Imparted];
    }

    public static Tradeoff TradeoffOf(double[] scores) => new(scores[^2], scores[^1]);

    public Candidate Try(double[] point, Orbit orbit, double[] exposure)
    {
        var passage = plan.Room.Try(ArmPath.Of(plan.Room.Arm, orbit));
        var caps = plan.Objective.Caps;
        if (passage.Breaches.Any(breach => breach > 0))
            return new(point, [], 0, [.. passage.Breaches, .. new double[caps.Count]]);
        var scores = Array.ConvertAll(Score(orbit, exposure, passage.Times, withDoseErrors: false), score => score.Value);
        return new(point, scores, plan.Objective.Value(scores), [.. passage.Breaches, .. caps.Select(cap => cap.Breach(scores))]);
    }

    /// <summary>A candidate's scores again, with their standard errors.</summary>
    public Estimate[] Explain(Orbit orbit, double[] exposure) =>
        Score(orbit, exposure, plan.Room.Drive.Time(ArmPath.Of(plan.Room.Arm, orbit)), withDoseErrors: true);

    /// <summary>
    /// What one view adds to a prewhitening observer's d' squared, averaged over the tasks; at equal dose, for each mJ imparted.
    /// </summary>
    public double Usefulness(View view, double exposure) =>
        Sights([view], [exposure])
            .Zip(models, (sight, model) => Math.Pow(model.Detect(sight.Looks).Prewhitening.Value, 2))
            .Average() / (equalDose is null ? 1 : Math.Max(Sum(doses.Means, [view], [exposure])[DoseChannels.Imparted], 1e-30));

    private static double[] Sum(DirectionTable table, IReadOnlyList<View> views, double[] exposure)
    {
        var sums = new double[table.Channels];
        for (var view = 0; view < views.Count; view++)
            table.Add(views[view].Source.FromOrigin(), exposure[view], sums);
        return sums;
    }

    private Sight[] Sights(IReadOnlyList<View> views, double[] exposure) =>
        [
            .. rays.Select(
                (table, task) =>
                    plan.Tasks.SightOf(
                        task,
                        views,
                        view => TaskRay.At(table, views[view].Source - plan.Tasks.Tasks[task].Task.Center),
                        exposure
                    )
            ),
        ];

    private Estimate[] Score(Orbit orbit, double[] exposure, Timetable times, bool withDoseErrors)
    {
        var views = plan.Room.Arm.Scan(orbit).Views;
        var dose = Sum(doses.Means, views, exposure);
        var sights = Sights(views, exposure);
        var factor = dose[DoseChannels.Imparted] > 0 ? equalDose / dose[DoseChannels.Imparted] ?? 1 : 1;
        var errors = withDoseErrors ? DoseErrors(views, exposure) : new double[dose.Length];
        var ofTasks = TaskSet.Score(models, sights.Select(sight => sight.Exposed((float)factor)));
        var unscaled = equalDose is null
            ? ofTasks[0].Value
            : sights.Zip(models, (sight, model) => model.Detect(sight.Looks).NonPrewhitening.Value).Min();
        return
        [
            .. ofTasks,
            new(times.Total, 0),
            .. dose.Zip(errors, (mean, error) => new Estimate(mean, error).Scaled(factor)),
            new(dose[0], errors[0]),
            new(unscaled, 0),
        ];
    }

    /// <summary>Views that lean on the same node share its error, and the nodes are independent.</summary>
    private double[] DoseErrors(IReadOnlyList<View> views, double[] exposure)
    {
        var channels = doses.Errors.Channels;
        var corners = new (int Node, double Weight)[4];
        var weights = new double[doses.Errors.Values.Length / channels];
        foreach (var (view, photons) in views.Zip(exposure))
        {
            doses.Errors.Around(view.Source.FromOrigin(), corners);
            foreach (var (node, weight) in corners)
                weights[node] += weight * photons;
        }

        return
        [
            .. Enumerable
                .Range(0, channels)
                .Select(channel =>
                    Math.Sqrt(
                        weights
                            .Select((weight, node) => Math.Pow(weight * doses.Errors.Values[node * channels + channel], 2))
                            .Sum()
                    )
                ),
        ];
    }
}
