using System.ComponentModel;
using System.Text.Json.Serialization;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Keys;

internal enum Combination
{
    Weighted,
    WorstCase,
}

internal sealed record SearchSpec
{
    [Description("The kinds of orbit to try. The best of each are simulated like the study's own orbits.")]
    [Items(1, 32, OrOne = true)]
    public required SearchFamilySpec[] Families { get; init; }

    [Description("The scores to make good. Default: detectability."), Items(1, 32, OrOne = true)]
    public GoalSpec[] Objective { get; init; } = [new() { Score = "detectability" }];

    [Description(
        "weighted sums weight x score / target, counting down where lower is better; worst-case takes the lowest "
            + "ratio to target."
    )]
    public Combination Combine { get; init; }

    [Description("Ranges that scores must stay in, such as a cap on dose."), Items(0, 32, OrOne = true)]
    public CapSpec[] Limits { get; init; } = [];

    [Description(
        "How many of the best simulated orbits are run again with Monte Carlo scatter and dose. The reference joins " + "them."
    )]
    [Limits(0, 100)]
    public int Confirm { get; init; }

    [Description("The step between the directions of the dose table."), Limits(2, 60)]
    public double DoseSpacingDeg { get; init; } = 20;

    [Description("The histories for each of those directions."), Limits(1000, 1e10)]
    public long DoseHistories { get; init; } = 50_000;
}

internal sealed record GoalSpec
{
    [Description(
        "detectability, detectability:TASK, prewhitening, tuy_gap, tuy_share, metal_path, scan_time, dose, dose:LABEL, "
            + "effective_dose, air_kerma:POINT or ambient_dose:POINT."
    )]
    public required string Score { get; init; }

    [Description("In a weighted objective."), Limits(0, 1e9, AboveMin = true)]
    public double Weight { get; init; } = 1;

    [Description("The value of the score that counts as 1."), Limits(0, 1e12, AboveMin = true)]
    public double Target { get; init; } = 1;
}

internal sealed record CapSpec
{
    [Description("As in the objective.")]
    public required string Score { get; init; }

    [Description("The least that it may be."), Limits(0, 1e12)]
    public double? Min { get; init; }

    [Description("The most that it may be."), Limits(0, 1e12)]
    public double? Max { get; init; }
}

internal sealed record SearchFamilySpec : OpenSpec
{
    public const string TypeChoices = "families";

    [Description("circle holds tilted circles and short scans.")]
    [OneOf(TypeChoices)]
    public required string Type { get; init; }

    [Description("Its orbits are called NAME-1, NAME-2 and so on, best first. Default: the type.")]
    public string? Name { get; init; }

    [Description("Of each orbit."), Limits(8, 10_000)]
    public required int Views { get; init; }

    [Description("The least and the most that the azimuth turns, or one value."), Items(2, OrOne = true), Limits(10, 720)]
    public double[] ArcDeg { get; init; } = [200, 360];

    [Description("The largest elevation or tilt to try."), Limits(0, 89)]
    public double MaxElevationDeg { get; init; } = 30;

    [Description("How many random orbits are screened."), Limits(1, 1e8)]
    [JsonPropertyOrder(AfterAddedKeys)]
    public int Samples { get; init; } = 1000;

    [Description("Of CMA-ES, which then starts from the best of them. 0 only screens."), Limits(0, 1000)]
    [JsonPropertyOrder(AfterAddedKeys)]
    public int Generations { get; init; } = 30;

    [Description("The orbits in a generation."), Limits(4, 10_000)]
    [JsonPropertyOrder(AfterAddedKeys)]
    public int Population { get; init; } = 16;

    [Description("Independent runs of CMA-ES, each from another start."), Limits(1, 32)]
    [JsonPropertyOrder(AfterAddedKeys)]
    public int Runs { get; init; } = 2;

    [Description("How many of its best orbits are simulated."), Limits(1, 32)]
    [JsonPropertyOrder(AfterAddedKeys)]
    public int Keep { get; init; } = 1;
}
