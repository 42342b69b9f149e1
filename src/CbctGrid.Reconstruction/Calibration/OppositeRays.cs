using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Reconstruction.Preprocessing;

namespace CbctGrid.Reconstruction.Calibration;

/// <summary>
/// Compares rays of a circular scan with their opposites. The ray at fan angle g of the source at angle b runs along the same line
/// as the ray at -g of the source at b + pi - 2g. That is exact in the plane of the orbit. Off it, the two are aimed to cross
/// halfway between the sources, and what they then miss of each other favours no shift or roll over a full turn.
/// The rays are taken in parallel sets, and what is compared is their slope across a set, which shading and scatter hardly have.
/// </summary>
internal sealed class OppositeRays
{
    /// <summary>The directions are dealt into this many sectors, whose scatter gives a standard error.</summary>
    public const int Sectors = 16;

    /// <summary>The same for the heights.</summary>
    private const int Bands = 8;

    /// <summary>Coarse detail is what this many pixels across would show.</summary>
    private const int CoarsePixels = 64;

    /// <summary>In pixels. It is no simple fraction, so that no shift is favoured for the noise that its interpolation takes out.</summary>
    private const double Spacing = 0.87;

    private readonly CoarseScan images;
    private readonly SourceCircle circle;
    private readonly double[] fanAngles;
    private readonly double[] heights;
    private readonly double[] directions;

    /// <param name="images">Smoothed, with each source where it is taken to have been.</param>
    /// <param name="circle">That of those sources.</param>
    /// <param name="directionsInSector">How many parallel sets each sector has.</param>
    /// <param name="maxHeights">At how many heights along the axis the rays are taken, at most.</param>
    /// <param name="isNearPlane">Leaves out the heights at which opposite rays part by more than half a pixel, but for the lowest.</param>
    public OppositeRays(CoarseScan images, SourceCircle circle, int directionsInSector, int maxHeights, bool isNearPlane)
    {
        this.images = images;
        this.circle = circle;
        var view = images.Scan.Views[0];
        var (columns, rows) = images.Scan.Detector;
        var (across, along) = circle.RowsFollowOrbit(view) ? (view.ColumnStep, view.RowStep) : (view.RowStep, view.ColumnStep);
        var (countAcross, countAlong) = circle.RowsFollowOrbit(view) ? (columns, rows) : (rows, columns);
        PitchMm = across.Length();
        WidthMm = countAcross * PitchMm;
        LengthMm = countAlong * along.Length();

        var half = Math.Max(1, (int)(countAcross / Spacing / 2));
        fanAngles =
        [
            .. Enumerable.Range(-half, 2 * half + 1).Select(i => Math.Atan(i * Spacing * PitchMm / view.SourceToDetector())),
        ];

        var scale = circle.Radius / view.SourceToDetector();
        var middle = circle.Axis.Dot(view.Source + scale * (view.DetectorCenter - view.Source) - circle.Center);
        var levels = Math.Min(maxHeights, countAlong);
        heights = [.. Enumerable.Range(0, levels).Select(i => middle + ((i + 0.5) / levels - 0.5) * scale * LengthMm)];

        // Rays that cross at a height h are 2 h r / R apart at r from there, and r reaches half the field's width.
        var reach = Math.Max(0.5 * along.Length() * circle.Radius / WidthMm, 1.01 * heights.Min(Math.Abs));
        if (isNearPlane)
            heights = Array.FindAll(heights, height => Math.Abs(height) <= reach);

        // On less than a turn, only the two ends of the arc face each other.
        var (first, last) = circle.IsClosed ? (0, Math.PI) : (-fanAngles[^1], circle.Angles.Max() - Math.PI + fanAngles[^1]);
        var count = Sectors * directionsInSector;
        directions = [.. Enumerable.Range(0, count).Select(i => double.Lerp(first, last, (i + 0.5) / count))];
    }

    /// <summary>Of a pixel, along the orbit.</summary>
    public double PitchMm { get; }

    /// <summary>Of the images, along the orbit.</summary>
    public double WidthMm { get; }

    /// <summary>Of the images, along the axis.</summary>
    public double LengthMm { get; }

    /// <summary>
    /// About how many pairs share their noise: a Gaussian spreads it over 2.5 standard deviations, across and
    /// along, and several directions may lie between two views.
    /// </summary>
    public double PairsPerSample =>
        2.5
        * Math.Max(1, SigmaInRays)
        * Math.Min(2.5, heights.Length)
        * Math.Max(1, circle.UsualStep / Math.Abs(directions[1] - directions[0]));

    private double SigmaInRays => fanAngles.Length / (double)CoarsePixels;

    /// <summary>How well the rays match with the panels shifted and rolled.</summary>
    public Trial Try(Misalignment panel, Workers workers)
    {
        var sums = new PairSums[directions.Length][];
        Compare(panel, workers, (direction, pairs) =>
        {
            var bands = sums[direction] = new PairSums[Bands];
            for (var level = 0; level < heights.Length; level++)
            {
                for (var ray = level; ray < pairs.Length; ray += heights.Length)
                    bands[level * Bands / heights.Length] += PairSums.Of(pairs[ray]);
            }
        });
        return new(panel, [.. sums.Chunk(directions.Length / Sectors).Select(PairSums.ByBand)], PairsPerSample);
    }

    /// <summary>
    /// The sums of the coarse detail: of all, and of what changes as the scan turns. The walls of a cylinder agree whichever way it
    /// turns and however far, and would hide that nothing else does.
    /// </summary>
    public (PairSums Whole, PairSums Changing) CoarseDetail(Misalignment panel, Workers workers)
    {
        var byDirection = new RayPair[directions.Length][];
        Compare(panel, workers, (direction, pairs) => byDirection[direction] = Smoothed(pairs));
        PairSums whole = default;
        PairSums changing = default;
        for (var ray = 0; ray < byDirection[0].Length; ray++)
        {
            var turn = byDirection.Select(pairs => pairs[ray]).Where(pair => pair.Weight > 0).DefaultIfEmpty().ToArray();
            var own = turn.Average(pair => pair.Own);
            var opposite = turn.Average(pair => pair.Opposite);
            whole += PairSums.Total(turn.Select(PairSums.Of));
            changing += PairSums.Total(
                turn.Select(pair => PairSums.Of(new(pair.Own - own, pair.Opposite - opposite, pair.Weight)))
            );
        }

        return (whole, changing);
    }

    /// <summary>Gives the pairs of each direction, by fan angle and then by height.</summary>
    private void Compare(Misalignment panel, Workers workers, Action<int, ReadOnlySpan<RayPair>> take)
    {
        var reader = new ChordReader(images, circle, panel, heights);
        var levels = heights.Length;
        var scratch = new RayPair[workers.Count][];
        workers.For(directions.Length, (direction, thread) =>
        {
            var pairs = scratch[thread] ??= new RayPair[fanAngles.Length * levels];
            Span<ChordReader.Reading> own = stackalloc ChordReader.Reading[levels];
            Span<ChordReader.Reading> opposite = stackalloc ChordReader.Reading[levels];
            for (var fan = 0; fan < fanAngles.Length; fan++)
            {
                var angle = directions[direction] + fanAngles[fan];
                reader.Read(SourceCircle.Wrap(angle), fanAngles[fan], own);
                reader.Read(SourceCircle.Opposite(angle, fanAngles[fan]), -fanAngles[fan], opposite);
                for (var level = 0; level < levels; level++)
                    pairs[fan * levels + level] = new(
                        own[level].Value,
                        opposite[level].Value,
                        Math.Min(own[level].Weight, opposite[level].Weight)
                    );
            }

            // Each line integral gives way to the slope from it to the next but one.
            var slopes = pairs.AsSpan(0, pairs.Length - 2 * levels);
            for (var i = 0; i < slopes.Length; i++)
            {
                var (from, to) = (pairs[i], pairs[i + 2 * levels]);
                slopes[i] = new(to.Own - from.Own, to.Opposite - from.Opposite, Math.Min(from.Weight, to.Weight));
            }

            take(direction, slopes);
        });
    }

    /// <summary>
    /// Along each parallel set, to the detail of <see cref="CoarsePixels"/>. Smoothing the images would not do: opposite views magnify
    /// a thing differently, so they would blur it differently.
    /// </summary>
    private RayPair[] Smoothed(ReadOnlySpan<RayPair> pairs)
    {
        var sigma = SigmaInRays;
        var reach = (int)(2 * sigma);
        float[] taps = [.. Enumerable.Range(0, reach + 1).Select(step => (float)Math.Exp(-0.5 * step * step / (sigma * sigma)))];
        var smoothed = new RayPair[pairs.Length];
        for (var ray = reach * heights.Length; ray < pairs.Length - reach * heights.Length; ray++)
        {
            var sum = new RayPair(0, 0, 1);
            for (var step = -reach; step <= reach; step++)
            {
                var tap = taps[Math.Abs(step)];
                var other = pairs[ray + step * heights.Length];
                sum = new(sum.Own + tap * other.Own, sum.Opposite + tap * other.Opposite, Math.Min(sum.Weight, other.Weight));
            }

            smoothed[ray] = sum;
        }

        return smoothed;
    }
}
