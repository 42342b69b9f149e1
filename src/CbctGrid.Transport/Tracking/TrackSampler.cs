using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Tracking;

/// <summary>
/// Turns the steps of photons into points that each stand for a length of track; see <see cref="TrackSpacing"/>. A photon's weight
/// holds its phase: the part of a spacing that it has gone since its last point.
/// </summary>
internal sealed unsafe class TrackSampler(TrackSpacing spacing, DoseScorer scorer)
{
    private readonly Vec3Wide center = Vec3Wide.All(spacing.Box.Center());
    private readonly Vec3Wide half = Vec3Wide.All(spacing.Box.Size() / 2);
    private readonly PhotonQueue points = new();

    // For each photon's step: how many points it has, the distance to the first and between them, and whether its end scores.
    private readonly LaneArray<int> counts = new();
    private readonly LaneArray<float> firsts = new();
    private readonly LaneArray<float> gaps = new();
    private readonly LaneArray<int> endScores = new();

    // The photons whose steps have any points.
    private readonly LaneArray<int> withPoints = new();

    /// <summary>Gives each photon from <paramref name="first"/> on a random phase, which makes the even points unbiased.</summary>
    public static void Start(PhotonQueue photons, int first, ref RandomLanes random) =>
        random.Fill(photons.Weight + first, photons.Count - first);

    /// <summary>Moves the photons along the steps that the flight has planned, and scores them.</summary>
    [MethodImpl(Wide.Hot)]
    public void Follow(PhotonQueue photons, Flight flight, ref RandomLanes random)
    {
        CountPoints(photons, flight);
        PlacePoints(photons, ref random);
        flight.Move(photons);
        AddEnds(photons, flight, ref random);
        scorer.ScoreTracks(points, photons, ref random);
    }

    [MethodImpl(Wide.Hot)]
    private void CountPoints(PhotonQueue photons, Flight flight)
    {
        var count = photons.Count;
        for (var at = 0; at < count; at += Floats.Count)
        {
            var toCenter = center - photons.Position(at);
            var direction = photons.Direction(at);
            var length = Vector.Load(flight.Length + at);
            var enter = Floats.Zero;
            var leave = length;
            Wide.Clip(toCenter.X, direction.X, half.X, ref enter, ref leave);
            Wide.Clip(toCenter.Y, direction.Y, half.Y, ref enter, ref leave);
            Wide.Clip(toCenter.Z, direction.Z, half.Z, ref enter, ref leave);
            var isEven =
                Vector.GreaterThan(leave, enter) & Vector.LessThan(Vector.Load(flight.Majorant + at) * spacing.Mm, Floats.One);

            var isPrimary = Vector.Equals(PhotonTag.Past(Vector.Load(photons.Tag + at)), Ints.Zero);
            var gap = Vector.ConditionalSelect(
                Vector.Equals(Vector.Load(flight.Level + at), Ints.Zero),
                Wide.All(spacing.GasMm),
                Vector.ConditionalSelect(isPrimary, Wide.All(spacing.Mm), Wide.All(spacing.ScatteredMm))
            );
            var phase = Vector.Load(photons.Weight + at);
            var reached = phase + Wide.Where(isEven, (leave - enter) / gap);
            var whole = Vector.Floor(reached);
            Vector.ConvertToInt32Native(whole).Store(counts.Start + at);
            Wide.MultiplyAdd(Floats.One - phase, gap, enter).Store(firsts.Start + at);
            gap.Store(gaps.Start + at);
            (reached - whole).Store(photons.Weight + at);
            (~isEven | Vector.LessThan(leave, length)).Store(endScores.Start + at);
        }
    }

    /// <summary>The points of one step fill the lanes. Those past its last are overwritten by the next step's.</summary>
    [MethodImpl(Wide.Hot)]
    private void PlacePoints(PhotonQueue photons, ref RandomLanes random)
    {
        var end = withPoints.Start;
        for (var at = 0; at < photons.Count; at += Ints.Count)
        {
            var hasPoints = Vector.GreaterThan(Vector.Load(counts.Start + at), Ints.Zero) & Wide.First(photons.Count - at);
            (photons.LanesOf(hasPoints) + Wide.All(at)).Store(end);
            end += BitOperations.PopCount(Wide.Bits(hasPoints));
        }

        for (var next = withPoints.Start; next < end; next++)
        {
            var photon = *next;
            var gap = Wide.All(gaps.Start[photon]);
            var distance = Wide.MultiplyAdd(Floats.Indices, gap, Wide.All(firsts.Start[photon]));
            var left = counts.Start[photon];
            do
            {
                if (points.Count > PhotonQueue.Capacity - Floats.Count)
                    scorer.ScoreTracks(points, photons, ref random);
                var at = points.Count;
                points.SetPosition(at, photons.PositionInAllLanes(photon).Along(photons.DirectionInAllLanes(photon), distance));
                Wide.All(photons.Energy[photon]).Store(points.Energy + at);
                Wide.All(photons.Tag[photon]).Store(points.Tag + at);
                Wide.All(photon).Store(points.Cell + at);
                gap.Store(points.Weight + at);
                var beyond = left - Floats.Count;
                points.Count = at + Floats.Count + (beyond & beyond >> 31);
                distance = Wide.MultiplyAdd(gap, Wide.All((float)Floats.Count), distance);
                left = beyond;
            } while (left > 0);
        }
    }

    /// <summary>Tentative collisions sample a track at the rate of the majorant, so each stands for one over that much length.</summary>
    [MethodImpl(Wide.Hot)]
    private void AddEnds(PhotonQueue photons, Flight flight, ref RandomLanes random)
    {
        for (var at = 0; at < photons.Count; at += Floats.Count)
        {
            var scoring = Wide.Bits(Wide.First(photons.Count - at) & Vector.Load(endScores.Start + at) & flight.MayCollide(at));
            if (points.Count > PhotonQueue.Capacity - Floats.Count)
                scorer.ScoreTracks(points, photons, ref random);
            while (scoring != 0)
            {
                var photon = at + Wide.TakeLane(ref scoring);
                var point = points.Count++;
                points.SetPosition(point, photons.PositionInAllLanes(photon));
                points.Energy[point] = photons.Energy[photon];
                points.Tag[point] = photons.Tag[photon];
                points.Cell[point] = photon;
                points.Weight[point] = 1 / flight.Majorant[photon];
            }
        }
    }
}
