using CbctGrid.Core.Geometry;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Scatter;

/// <summary>The scatter of one view on coarse pixels.</summary>
internal sealed class ScatterTally(DetectorSize size) : Tally
{
    /// <summary>The signal in each pixel, and then the squared signals of the photons in all of them.</summary>
    public GroupedScores Scores { get; } = new(size.Pixels + 1);

    protected override IEnumerable<Counters> Parts => [Scores.Counters];

    /// <summary>The smoothed mean.</summary>
    public ScatterImage Smoothed()
    {
        var sums = Enumerable
            .Range(0, size.Pixels + 1)
            .Select(cell => Enumerable.Range(0, GroupedScores.Groups).Sum(group => Scores.Sum(cell, group)))
            .ToArray();
        var total = sums[..^1].Sum();
        var histories = Scores.Histories;
        var smooth = new Smoother(size).Apply(sums[..^1]);
        return new(size, [.. smooth.Select(sum => (float)Math.Max(0, sum / histories))], total > 0 ? sums[^1] / total : 0);
    }

    /// <summary>The root mean square of the pixels' standard errors over that of their values, after smoothing.</summary>
    public double RelativeError()
    {
        var smoother = new Smoother(size);
        var groups = Enumerable
            .Range(0, GroupedScores.Groups)
            .Select(group => smoother.Apply([.. Enumerable.Range(0, size.Pixels).Select(pixel => Scores.Sum(pixel, group))]))
            .ToArray();
        var pixels = Enumerable.Range(0, size.Pixels).Select(pixel => Scores.Mean(group => groups[group][pixel])).ToArray();
        var signal = pixels.Sum(pixel => pixel.Value * pixel.Value);
        return signal > 0 ? Math.Sqrt(pixels.Sum(pixel => pixel.Stderr * pixel.Stderr) / signal) : 0;
    }
}
