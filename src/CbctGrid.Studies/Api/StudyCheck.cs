using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Api;

/// <summary>An orbit that a study lists.</summary>
public sealed class CheckedOrbit
{
    private readonly OrbitPlan plan;

    internal CheckedOrbit(OrbitPlan plan) => this.plan = plan;

    /// <summary>With the swept values, in a sweep.</summary>
    public string Name => plan.Name;

    /// <summary>Its views.</summary>
    public Scan Scan => new(plan.Scan);

    /// <summary>Whether no view is blocked and no constraint broken.</summary>
    public bool Feasible => plan.Feasible;
}

/// <summary>What is known of a study without mistakes before it runs.</summary>
public sealed class StudyCheck
{
    internal StudyCheck(StudyPlan plan)
    {
        var cost = CostEstimate.Of(plan);
        Orbits = [.. plan.Orbits.Select(orbit => new CheckedOrbit(orbit))];
        Warnings = plan.Warnings;
        CoreSeconds = cost.CoreSeconds;
        MemoryBytes = cost.MemoryBytes;
        DiskBytes = cost.StoreBytes + cost.OutputBytes;
    }

    /// <summary>Without those that a search or a screened sweep will choose.</summary>
    public IReadOnlyList<CheckedOrbit> Orbits { get; }

    /// <summary>What is allowed but probably not meant.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>The time on one core, good to about a factor of two.</summary>
    public double CoreSeconds { get; }

    /// <summary>What its largest step needs.</summary>
    public long MemoryBytes { get; }

    /// <summary>What its output folder will take.</summary>
    public long DiskBytes { get; }
}
