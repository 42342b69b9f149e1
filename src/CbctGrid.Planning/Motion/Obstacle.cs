using CbctGrid.Core.Geometry;

namespace CbctGrid.Planning.Motion;

/// <summary>Convex pieces in a tree of boxes: the solids of a patient, or the triangles of a mesh.</summary>
internal sealed class Obstacle
{
    private const int PiecesInLeaf = 8;

    private readonly Convex box;
    private readonly Convex[] pieces = [];
    private readonly Obstacle[] halves = [];

    public Obstacle(IEnumerable<Convex> pieces)
        : this(pieces.Select(piece => (piece, piece.Bounds())).ToArray().AsSpan()) { }

    private Obstacle(Span<(Convex Piece, Bounds Bounds)> parts)
    {
        var bounds = parts[0].Bounds;
        foreach (var part in parts)
            bounds = bounds.Union(part.Bounds);
        box = Convex.Of(bounds);
        if (parts.Length <= PiecesInLeaf)
        {
            pieces = [.. parts.ToArray().Select(part => part.Piece)];
            return;
        }

        var axis = Enumerable.Range(0, 3).MaxBy(each => (bounds.Max - bounds.Min)[each]);
        parts.Sort((a, b) => a.Bounds.Center()[axis].CompareTo(b.Bounds.Center()[axis]));
        halves = [new(parts[..(parts.Length / 2)]), new(parts[(parts.Length / 2)..])];
    }

    /// <summary>A tight lower bound on the distance to a body, in mm; 0 if they touch.</summary>
    public double Distance(in Convex body)
    {
        var least = double.PositiveInfinity;
        var apart = body.Center - box.Center + new Vec3(1e-3, 0, 0);
        Visit(body, ref least, ref apart);
        return least;
    }

    /// <summary>The direction that parts the body from the nearest piece so far rules most others out at the first try.</summary>
    private void Visit(in Convex body, ref double least, ref Vec3 apart)
    {
        foreach (ref readonly var piece in pieces.AsSpan())
        {
            var guess = apart;
            if (least > 0 && Convex.Distance(body, piece, least, ref guess) is var distance && distance < least)
                (least, apart) = (distance, guess);
        }

        var nearer = halves.Length > 0 && (halves[1].box.Center - halves[0].box.Center).Dot(body.Center - box.Center) > 0 ? 1 : 0;
        for (var i = 0; i < halves.Length && least > 0; i++)
        {
            var half = halves[i ^ nearer];
            var guess = apart;
            if (double.IsInfinity(least) || Convex.Distance(body, half.box, least, ref guess) < least)
                half.Visit(body, ref least, ref apart);
        }
    }
}
