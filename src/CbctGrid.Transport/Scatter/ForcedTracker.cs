using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Transport.Scatter;

/// <summary>
/// Estimates the scatter image of one batch, without bias. Every collision sends weighted rays to the detector (forced
/// detection), and only those rays score. Photons split as they near the detector's side of the phantom and play roulette as
/// they leave it.
/// </summary>
internal sealed unsafe class ForcedTracker(Simulation simulation, Batch batch, ImportanceMap importance, ScatterTally tally)
{
    private const int Population = 256;

    // The weights aimed for where the importance is 1.
    private const float PhotonWeight = 1.5f;
    private const float RayWeight = 0.006f;

    // Rays are drawn as if each direction had this chance per steradian; roulette then thins the less likely ones.
    private const float TypicalChance = 0.2f;
    private const float MaxCopies = 4;
    private const float MaxRays = 256;

    private readonly PhotonQueue flying = new();
    private readonly PhotonQueue collided = new();
    private readonly PhotonQueue copies = new();
    private readonly PhotonQueue unaimed = new();
    private readonly PhotonQueue rays = new();
    private readonly PhotonQueue arrived = new();
    private readonly Flight flight = new(simulation.Scene, batch.View, simulation.Size, []);
    private readonly DetectorStage detector = new(simulation.Detector);
    private readonly DetectorPlane plane = new(batch.View, simulation.Size);
    private readonly DetectorWindow window = new(batch.View, simulation.Size);
    private readonly ulong[] sheet = tally.Scores.NewSheet();
    private RandomLanes random;

    [MethodImpl(Wide.Hot)]
    public void Run()
    {
        var stream = batch.Stream();
        random = new(ref stream);
        var firstGroup = (int)(stream.NextBits() % GroupedScores.Groups);
        var source = simulation.SourceOf(batch, firstGroup);
        var deposited = stackalloc float[PhotonQueue.Capacity + Wide.MaxLanes];
        while (source.Remaining > 0 || flying.Count > 0)
        {
            source.Emit(flying, Population, ref random);
            flight.Advance(flying, ref random);
            flight.Sort(flying, collided, null, ref random);
            Multiply();
            simulation.Collider.Collide(copies, ref random, deposited);
            flying.TakeSurvivors(copies);
        }

        Aim(left: 0);
        Record();
        tally.Scores.Add(sheet, firstGroup, batch.Histories);
    }

    /// <summary>Turns each photon that collided into some rays, and into the copies that go through with the collision.</summary>
    [MethodImpl(Wide.Hot)]
    private void Multiply()
    {
        // Splitting must stop before the queue is full. The limit does not depend on a photon's own luck, so it adds no bias.
        var most = Math.Min(MaxCopies, (PhotonQueue.Capacity - flying.Count) / Math.Max(1, collided.Count));
        for (var at = 0; at < collided.Count; at += Floats.Count)
        {
            var position = collided.Position(at);
            var weight = Vector.Load(collided.Weight + at);
            var worth = weight * importance.At(position);
            var present = Wide.First(collided.Count - at);
            var wanted = Vector.MinNative(
                worth * window.RoughSolidAngle(position) * (TypicalChance / RayWeight),
                Wide.All(MaxRays)
            );
            var drawn = Round(wanted) & present;
            (weight / wanted).Store(collided.Weight + at);
            for (var round = 0; Vector.GreaterThanAny(drawn, Wide.All(round)); round++)
            {
                unaimed.Take(collided, at, Vector.GreaterThan(drawn, Wide.All(round)));
                if (unaimed.Count >= Population)
                    Aim(left: Population);
            }

            var ratio = worth / PhotonWeight;
            var inWindow = Vector.GreaterThan(ratio, Wide.All(0.6f)) & Vector.LessThan(ratio, Wide.All(1.6f));
            wanted = Vector.ConditionalSelect(inWindow, Floats.One, Vector.MinNative(ratio, Wide.All(most)));
            drawn = Round(wanted) & present;
            (weight / wanted).Store(collided.Weight + at);
            for (var round = 0; Vector.GreaterThanAny(drawn, Wide.All(round)); round++)
                copies.Take(collided, at, Vector.GreaterThan(drawn, Wide.All(round)));
        }

        collided.Count = 0;
    }

    /// <summary>Up or down at random, so that the mean is kept.</summary>
    [MethodImpl(Wide.Inline)]
    private Ints Round(Floats value)
    {
        var whole = Vector.Floor(value);
        return Vector.ConvertToInt32Native(whole) - Vector.LessThan(random.Next(), value - whole);
    }

    /// <summary>
    /// Points the new rays at the detector, and follows rays until at most <paramref name="left"/> are under way.
    /// </summary>
    [MethodImpl(Wide.Hot)]
    private void Aim(int left)
    {
        for (var at = 0; at < unaimed.Count; at += Floats.Count)
        {
            var position = unaimed.Position(at);
            var direction = window.Sample(position, ref random, out var solidAngle);
            simulation.Collider.Force(unaimed, at, direction, ref random);
            var weight = Vector.Load(unaimed.Weight + at) * solidAngle;
            var least = Wide.All(RayWeight) / importance.At(position);
            Vector.MaxNative(weight, least).Store(unaimed.Weight + at);
            rays.Take(unaimed, at, Wide.First(unaimed.Count - at) & Vector.LessThan(random.Next() * least, weight));
        }

        unaimed.Count = 0;
        while (rays.Count > left)
        {
            flight.Advance(rays, ref random);
            flight.Sort(rays, null, arrived, ref random);
            if (arrived.Count >= Population)
                Record();
        }
    }

    [MethodImpl(Wide.Hot)]
    private void Record()
    {
        var squares = simulation.Size.Pixels * GroupedScores.Groups;
        foreach (var (photon, pixel, signal) in detector.Receive(arrived, batch.View, plane, ref random))
        {
            var group = PhotonTag.Group(arrived.Tag[photon]);
            var amount = arrived.Weight[photon] * signal * Counters.UnitsPerKev;
            sheet[pixel * GroupedScores.Groups + group] += (ulong)(long)(amount + 0.5f);
            sheet[squares + group] += (ulong)(long)(amount * signal + 0.5f);
        }

        arrived.Count = 0;
    }
}
