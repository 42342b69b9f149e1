namespace CbctGrid.Formats;

/// <summary>A range of heights, in slices of the CT.</summary>
internal readonly record struct Slab(double Bottom, double Top);

/// <summary>
/// How thick a slab each plane of contours stands for, which a structure set does not say. A plane reaches halfway to the next
/// plane of the set, unless planes are missing between them. Heights are in slices of the CT, whose own lie at whole numbers.
/// </summary>
internal sealed class ContourSlabs
{
    /// <summary>So many equal steps are a spacing, and no accident.</summary>
    private const int MinRun = 3;
    private const double Tolerance = 0.1;

    private readonly double[] heights;
    private readonly double[] gaps;
    private readonly double usual;

    private ContourSlabs(double[] heights)
    {
        this.heights = heights;
        gaps = [.. heights.Zip(heights.Skip(1), (below, above) => above - below)];
        var isOnSlices = heights.All(height => IsWhole(height));
        usual =
            gaps is [] || (isOnSlices && !gaps.Where((_, gap) => IsInRun(gap)).Any())
                ? 1
                : gaps.Order().ElementAt((gaps.Length - 1) / 2);
    }

    /// <summary>From the rising heights of all the planes of a set.</summary>
    public static ContourSlabs Of(IEnumerable<double> heights) => new([.. heights]);

    /// <summary>The slabs of one structure's planes. One that was drawn on every second or third plane fills those between.</summary>
    public Slab[] For(double[] own)
    {
        var alone = new ContourSlabs(own);
        var isSparse =
            alone.gaps.Length >= MinRun
            && alone.gaps.Min() > 1.5 * usual
            && alone.gaps.Where((_, gap) => alone.IsInRun(gap)).Any();
        return Array.ConvertAll(own, (isSparse ? alone : this).SlabAt);
    }

    /// <summary>
    /// One of a stack of equal layers whose faces are those of the slabs: the CT's slices if they will do, else the planes' own
    /// step or half of it. Uneven planes get layers of a quarter of the thinnest slab, or at the least an eighth of their step.
    /// </summary>
    public Slab Layers(IEnumerable<Slab> slabs)
    {
        Slab[] all = [.. slabs];
        var bottom = all.Min(slab => slab.Bottom);
        var span = heights[^1] - heights[0];

        // Headers round each height, so the whole span gives the step better than any one gap.
        var step = span > usual / 2 ? span / Math.Round(span / usual) : usual;
        var start = heights[0] - step / 2;
        bool Fits(Slab layer) =>
            all.SelectMany(slab => new[] { slab.Bottom, slab.Top })
                .All(face => IsWhole((face - layer.Bottom) / (layer.Top - layer.Bottom)))
            && all.All(slab => slab.Top - slab.Bottom > (layer.Top - layer.Bottom) / 2);
        Slab[] choices = [new(-0.5, 0.5), new(start, start + step), new(start, start + step / 2)];
        var fine = Math.Max(all.Min(slab => slab.Top - slab.Bottom) / 4, step / 8);
        return choices.FirstOrDefault(Fits, new(bottom, bottom + fine));
    }

    private static bool IsWhole(double number) => Math.Abs(number - Math.Round(number)) <= Tolerance;

    private bool IsInRun(int gap) =>
        Enumerable
            .Range(gap - MinRun + 1, MinRun)
            .Where(first => first >= 0 && first + MinRun <= gaps.Length)
            .Any(first => gaps[first..(first + MinRun)].All(other => Math.Abs(other / gaps[gap] - 1) <= Tolerance));

    /// <summary>Null beyond the ends, and where planes are missing.</summary>
    private double? Step(int gap)
    {
        bool IsPlain(int at) => at >= 0 && at < gaps.Length && (gaps[at] <= 1.5 * usual || IsInRun(at));

        // Where thin slices give way to thick ones, one step lies between the two in size.
        bool IsBetween(int at) => IsPlain(at - 1) && IsPlain(at + 1) && gaps[at] <= Math.Max(gaps[at - 1], gaps[at + 1]);
        return IsPlain(gap) || IsBetween(gap) ? gaps[gap] : null;
    }

    private Slab SlabAt(double height)
    {
        var next = Array.BinarySearch(heights, height);
        var plane =
            next >= 0
                ? next
                : new[] { ~next - 1, ~next }
                    .Where(at => at >= 0 && at < heights.Length)
                    .MinBy(at => Math.Abs(heights[at] - height));
        var below = Step(plane - 1);
        var above = Step(plane);
        return new(heights[plane] - (below ?? above ?? usual) / 2, heights[plane] + (above ?? below ?? usual) / 2);
    }
}
