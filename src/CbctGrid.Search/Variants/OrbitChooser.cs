using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Steps;

namespace CbctGrid.Search.Variants;

/// <summary>Gives a study orbits that depend on results. Every silo gets the same ones from the store.</summary>
internal abstract class OrbitChooser
{
    /// <summary>Null until <see cref="Orbits"/> has been asked for.</summary>
    public IReadOnlyList<OrbitPlan>? Chosen { get; private set; }

    /// <summary>Has a result, once it is stored, from which the orbits follow.</summary>
    public abstract Step Step { get; }

    /// <summary>As many orbits as it may choose, and like them, to check and to cost before anything runs.</summary>
    public abstract IReadOnlyList<OrbitPlan> StandIns { get; }

    /// <summary>Every orbit that it may choose, by name, and itself or its stand-in.</summary>
    public abstract IEnumerable<OrbitPlan> Options { get; }

    public IReadOnlyList<OrbitPlan> Orbits(IStepResults results) => Chosen ??= Choose(results);

    /// <summary>A step that fails with the reason, if there was nothing to choose.</summary>
    public virtual Step? Failure(IStepResults results) => null;

    protected abstract IReadOnlyList<OrbitPlan> Choose(IStepResults results);
}
