using CbctGrid.Api;

namespace Extension;

/// <summary>How much of the soft tissue is wrong by more than 200 HU.</summary>
internal sealed class Streaks()
    : CustomMeasure("streaks", new CustomMetric("streak_percent", "Tissue under streaks", "%", HigherIsBetter: false))
{
    public override IReadOnlyList<Figure> Measure(OrbitImage image)
    {
        var found = image.Volume.Values;
        var truth = image.Truth.Values;
        var water = image.WaterPerMm;
        var tissue = Enumerable
            .Range(0, truth.Length)
            .Where(voxel => image.Counted[voxel] && Math.Abs(truth[voxel] / water - 1) < 0.1)
            .ToArray();
        var fraction = tissue.Count(voxel => Math.Abs(found[voxel] - truth[voxel]) > 0.2 * water) / (double)tissue.Length;

        // The binomial error. It takes the voxels for independent, so check it against other seeds before you rely on it.
        return [new(100 * fraction, 100 * Math.Sqrt(fraction * (1 - fraction) / tissue.Length))];
    }
}
