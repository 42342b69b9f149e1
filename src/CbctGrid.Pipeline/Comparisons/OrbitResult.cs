using CbctGrid.Core;
using CbctGrid.Pipeline.Measuring;
using CbctGrid.Results;

namespace CbctGrid.Pipeline.Comparisons;

/// <summary>What came of one orbit.</summary>
/// <param name="Plan">What was to be done.</param>
/// <param name="Findings">Of the measurements that finished.</param>
/// <param name="Error">Why the rest did not; null if all did.</param>
internal sealed record OrbitResult(OrbitPlan Plan, Findings Findings, string? Error)
{
    public string Name => Plan.Name;

    /// <summary>Null if it is infeasible, failed, or nothing is ranked.</summary>
    public int? Rank { get; init; }

    public IReadOnlyList<string> TiedWith { get; init; } = [];

    /// <summary>What its exposure was multiplied by for an equal dose.</summary>
    public double ExposureFactor => Find(ExposureFactorStep.Factor.Key)?.Value ?? 1;

    /// <summary>Null if the orbit lacks that metric.</summary>
    public Estimate? Find(string key) => Findings.Metrics.TryGetValue(key, out var found) ? found : null;
}
