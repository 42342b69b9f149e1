using CbctGrid.Core;

namespace CbctGrid.Results;

/// <summary>Noise and resolution after one iteration.</summary>
/// <param name="Iteration">Counted from 1.</param>
/// <param name="NoiseHu">The standard deviation.</param>
/// <param name="Resolution">The metrics of resolution, by their keys.</param>
internal sealed record IterationPoint(int Iteration, Estimate NoiseHu, OrderedDictionary<string, Estimate> Resolution)
{
    /// <summary>The image of each gauge's probe, seen end on; none without probes.</summary>
    public OrderedDictionary<string, Picture> Lines { get; init; } = [];
}
