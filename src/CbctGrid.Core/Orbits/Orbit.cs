using CbctGrid.Core.Geometry;

namespace CbctGrid.Core.Orbits;

/// <summary>One unbroken movement of the C-arm, with views at even steps of its parameter.</summary>
/// <param name="Views">How many.</param>
/// <param name="IsClosed">
/// Whether it ends where it began. An open leg has a view at each end; a closed one leaves out the last.
/// </param>
/// <param name="PoseAt">The pose for a parameter from 0 to 1.</param>
internal sealed record Leg(int Views, bool IsClosed, Func<double, Pose> PoseAt)
{
    public double ParameterOf(int view) => view / (double)Math.Max(1, IsClosed ? Views : Views - 1);

    /// <summary>The length of the source's path for a source-to-axis distance, in mm.</summary>
    public double PathLength(double sourceToAxis)
    {
        const int Pieces = 360;
        Vec3 SourceAt(int piece) =>
            PoseAt(piece / (double)Pieces) is var pose ? pose.Shift - sourceToAxis * pose.WorldFromArm.Y : default;
        return Enumerable.Range(0, Pieces).Sum(piece => (SourceAt(piece + 1) - SourceAt(piece)).Length());
    }
}

/// <summary>The path of a C-arm: legs in the order in which they are driven.</summary>
internal sealed record Orbit(params IReadOnlyList<Leg> Legs)
{
    public IEnumerable<Pose> Poses() =>
        Legs.SelectMany(leg => Enumerable.Range(0, leg.Views).Select(view => leg.PoseAt(leg.ParameterOf(view))));

    /// <summary>The whole orbit turned about the isocentre, detector included.</summary>
    public Orbit Tilted(Vec3 axis, double degrees)
    {
        var rotation = Matrix3.Rotation(axis, degrees);
        return Moved(pose => pose.Rotated(rotation));
    }

    public Orbit Shifted(Vec3 offset) => Moved(pose => pose.Shifted(offset));

    private Orbit Moved(Func<Pose, Pose> move) => new([.. Legs.Select(leg => leg with { PoseAt = t => move(leg.PoseAt(t)) })]);
}
