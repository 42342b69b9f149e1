using CbctGrid.Pipeline.Photons;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Projections;

/// <summary>How the scatter in a scan's line integrals came about.</summary>
internal enum ScatterOrigin
{
    /// <summary>There is none.</summary>
    None,

    /// <summary>It was added to a primary image whose air scan comes from a formula.</summary>
    Added,

    /// <summary>Real or simulated photons went through the scintillator, in the scan and in its air scan.</summary>
    Transported,
}

/// <summary>One scan, by one engine or from files.</summary>
/// <param name="Projections">Its line integrals.</param>
/// <param name="Scatter">What they hold of scatter.</param>
internal sealed record SimulatedScan(StoredArray Projections, ScatterOrigin Scatter)
{
    /// <summary>The engine's other stacks, by file name.</summary>
    public IReadOnlyList<(string Name, StoredArray Array)> Images { get; init; } = [];

    /// <summary>What the engine measures of its own accord.</summary>
    public IReadOnlyList<MeasureStep> Measures { get; init; } = [];

    /// <summary>The histories that make it, if it is made of histories.</summary>
    public IReadOnlyList<CampaignStep> Campaigns { get; init; } = [];

    public StoredArray? Image(string name) => Images.FirstOrDefault(image => image.Name == name).Array;
}
