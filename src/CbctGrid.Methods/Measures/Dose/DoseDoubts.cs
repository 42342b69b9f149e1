using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Results;

namespace CbctGrid.Methods.Measures;

/// <summary>What the verdict adds when a study ranks by a dose.</summary>
internal static class DoseDoubts
{
    /// <summary>The noise that exposure control's simulated scatter leaves in a view's charge, and at most in a whole scan's.</summary>
    private const double ControlNoise = 0.02;

    /// <summary>Null if there is nothing to add.</summary>
    public static Doubts? About(Comparison ranked)
    {
        if (ranked.RankBy?.Key.Split(':', 2) is not [var key, ..] parts)
            return null;
        if (key != EffectiveDose.Metric.Key && DoseMetrics.Known.All(metric => metric.Key != key))
            return null;
        Doubts?[] all =
        [
            WithinControlNoise(ranked) is { } ofControl ? new([ofControl], CouldChangeWinner: true) : null,
            parts is [DoseMetrics.MeanDose, var name] && NoWholeOrgan(name, ranked) is { } ofRegion
                ? new([ofRegion], CouldChangeWinner: false)
                : null,
            parts is [DoseMetrics.MeanDose or DoseMetrics.PeakSkinDose] ? UncountedBeyondCt(ranked) : null,
        ];
        return all.OfType<Doubts>().ToArray() is [_, ..] found
            ? new([.. found.SelectMany(each => each.Sentences)], found.Any(each => each.CouldChangeWinner))
            : null;
    }

    /// <summary>An orbit can win merely by aiming more of its beam at the body beyond the CT, where no dose is mapped.</summary>
    private static Doubts? UncountedBeyondCt(Comparison ranked)
    {
        var feasible = ranked.Ranked.Where(orbit => orbit.Rank is not null).ToArray();
        var ofWinners = feasible.Where(orbit => orbit.Rank == 1).Max(orbit => (double?)orbit.Plan.BeyondCt.Value);
        if (ofWinners is not > OrbitPlan.TolerableBeyondCt)
            return null;
        return new(
            [
                "This dose leaves out the body beyond the CT, which the beam also crosses; energy_imparted counts its continuation.",
            ],
            CouldChangeWinner: ofWinners > feasible.Min(orbit => orbit.Plan.BeyondCt.Value) + OrbitPlan.TolerableBeyondCt
        );
    }

    private static string? NoWholeOrgan(string name, Comparison ranked) =>
        ranked.Orbits.SelectMany(orbit => orbit.Findings.Dose?.Regions ?? []).FirstOrDefault(region => region.Name == name) switch
        {
            { Kind: RegionKind.TissueClass } =>
                $"Here {name} is a class of CT numbers, not an organ; phantom.segmentation gives organs.",
            { IsCut: true } => $"The CT cuts {name}, so this is the dose of its part within the CT.",
            _ => null,
        };

    private static string? WithinControlNoise(Comparison ranked)
    {
        if (ranked.Ranked.Where(orbit => orbit.Rank is not null).Take(2).ToArray() is not [var first, { Rank: > 1 } second])
            return null;
        var isControlled = new[] { first, second }.Any(orbit => orbit.Plan.Acquisition.Goal is { Keys.Scatter: true });
        return isControlled && ranked.Score(second)!.Value.Value < (1 + ControlNoise) * ranked.Score(first)!.Value.Value
            ? $"Its lead over {second.Name} is under {ControlNoise:0%}, which the noise in the exposure control's charges can explain."
            : null;
    }
}
