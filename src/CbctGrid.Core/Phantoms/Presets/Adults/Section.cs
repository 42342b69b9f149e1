namespace CbctGrid.Core.Phantoms.Presets;

/// <summary>The left half of a cut across the body or an arm, in mm.</summary>
/// <param name="Z">Its height.</param>
/// <param name="FatMm">The thickness of the fat under its skin.</param>
/// <param name="Inner">Its least x, which is 0 where it joins its mirror image.</param>
/// <param name="Outer">Its greatest x.</param>
/// <param name="Front">The least y at each of <see cref="Stations"/>.</param>
/// <param name="Back">The greatest y at each.</param>
internal sealed record Section(double Z, double FatMm, double Inner, double Outer, double[] Front, double[] Back)
{
    /// <summary>Fractions of the way from the inner edge to the outer. They lie closer where the outline bends.</summary>
    public static readonly double[] Stations = [0, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 1];

    /// <summary>Half of its greatest thickness from front to back.</summary>
    public double HalfDepth() => Back.Zip(Front, (back, front) => back - front).Max() / 2;

    /// <summary>Linear between sections that are listed from the top down; null above and below them.</summary>
    public static Section? At(IReadOnlyList<Section> sections, double z)
    {
        if (z > sections[0].Z || z < sections[^1].Z)
            return null;
        var next = 1;
        while (sections[next].Z > z)
            next++;
        var above = sections[next - 1];
        var below = sections[next];
        double Mix(double upper, double lower) => double.Lerp(upper, lower, (above.Z - z) / (above.Z - below.Z));
        return new(
            z,
            Mix(above.FatMm, below.FatMm),
            Mix(above.Inner, below.Inner),
            Mix(above.Outer, below.Outer),
            [.. above.Front.Zip(below.Front, Mix)],
            [.. above.Back.Zip(below.Back, Mix)]
        );
    }

    /// <summary>Scaled about the z axis, and then moved to the side.</summary>
    public Section Placed(double scale, double sidewaysMm) =>
        new(
            Z,
            scale * FatMm,
            scale * Inner + sidewaysMm,
            scale * Outer + sidewaysMm,
            Array.ConvertAll(Front, y => scale * y),
            Array.ConvertAll(Back, y => scale * y)
        );

    /// <summary>Wider and deeper by a margin on each side, which may be negative.</summary>
    public Section Grown(double marginMm)
    {
        var gain = Math.Max(marginMm / HalfDepth(), -1) / 2;
        return this with
        {
            Inner = Inner > 0 ? Math.Max(0, Inner - marginMm) : 0,
            Outer = Outer + marginMm,
            Front = [.. Front.Zip(Back, (front, back) => front - gain * (back - front))],
            Back = [.. Front.Zip(Back, (front, back) => back + gain * (back - front))],
        };
    }

    /// <summary>From where to where a line along y is inside, on either side of the body. Both are 0 if it misses.</summary>
    public (double Front, double Back) Chord(double x)
    {
        var way = (Math.Abs(x) - Inner) / (Outer - Inner);
        if (Outer <= Inner || way is < 0 or > 1)
            return default;
        var next = 1;
        while (Stations[next] < way)
            next++;
        var along = (way - Stations[next - 1]) / (Stations[next] - Stations[next - 1]);
        return (double.Lerp(Front[next - 1], Front[next], along), double.Lerp(Back[next - 1], Back[next], along));
    }
}
