namespace CbctGrid.Api;

/// <summary>What a <see cref="MonteCarlo"/> run scored. Images are in eV per pixel per history: the column fastest, then the row, then the view.</summary>
public sealed class MonteCarloResult
{
    internal MonteCarloResult(OrbitOutcome orbit, IReadOnlyList<string> warnings, bool hasDose)
    {
        Primary = orbit.ReadProjections("primary").Projections;
        PrimaryStderr = orbit.ReadProjections("primary_uncertainty").Projections;
        Scatter = orbit.ReadProjections("scatter").Projections;
        ScatterStderr = orbit.ReadProjections("scatter_uncertainty").Projections;
        Dose = hasDose ? orbit.ReadVolume("dose") : null;
        DoseStderr = hasDose ? orbit.ReadVolume("dose_uncertainty") : null;
        Metrics = orbit.Metrics;
        Warnings = warnings;
    }

    /// <summary>The photons that reached the detector without a collision.</summary>
    public float[] Primary { get; }

    /// <summary>One standard error of each pixel of <see cref="Primary"/>.</summary>
    public float[] PrimaryStderr { get; }

    /// <summary>All the other photons.</summary>
    public float[] Scatter { get; }

    /// <summary>One standard error of each pixel of <see cref="Scatter"/>.</summary>
    public float[] ScatterStderr { get; }

    /// <summary>The absorbed dose of the whole scan in mGy, on a grid of its own; null unless it was scored.</summary>
    public VoxelImage? Dose { get; }

    /// <summary>One standard error of each voxel of <see cref="Dose"/>.</summary>
    public VoxelImage? DoseStderr { get; }

    /// <summary>By their keys in <c>results.json</c>, such as <c>scatter_to_primary</c> or <c>dose_mgy</c>.</summary>
    public IReadOnlyDictionary<string, Figure> Metrics { get; }

    /// <summary>Read them before you use a figure.</summary>
    public IReadOnlyList<string> Warnings { get; }
}
