using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Transport.Scatter;

/// <summary>What decides where the effort goes in one view. It changes the noise of the scatter estimate, and never its mean.</summary>
/// <param name="Coarse">The scene's likeness.</param>
/// <param name="Importance">For the view.</param>
/// <param name="HitWeight">The weight with which rays are meant to reach the detector. If it is infinite, none are sent.</param>
internal sealed record Steering(CoarseScene Coarse, ImportanceMap Importance, float HitWeight);

/// <summary>
/// Estimates the scatter image of one batch. Collisions send <see cref="ForcedRays"/> to the detector, and only those score. Photons split
/// as they near the detector's side of the phantom, and play roulette as they leave it or grow soft. The constants here and in
/// <see cref="ForcedRays"/> were chosen for the least variance times time on a CT of an abdomen, from the front and from the side.
/// </summary>
internal sealed unsafe class ForcedTracker(Simulation simulation, Batch batch, Steering steering)
{
    private const int Population = 256;
    private const float MaxCopies = 4;

    /// <summary>The weight aimed for at a typical depth.</summary>
    private const float PhotonWeight = 1.5f;

    /// <summary>A photon's importance is this power of the transmission to the detector.</summary>
    private const float ImportancePower = 0.6f;

    private readonly ImportanceMap importance = steering.Importance;
    private readonly PhotonQueue flying = new();
    private readonly PhotonQueue collided = new();
    private readonly PhotonQueue copies = new();
    private readonly Flight flight = new(simulation.Scene, batch.View, simulation.Size, []);
    private readonly ForcedRays rays = new(simulation, batch, steering);
    private RandomLanes random;
    private double promised;

    /// <summary>Follows the batch, and adds it to a tally if there is one.</summary>
    /// <returns>The sum of <see cref="ForcedRays.Promise"/> over the collisions, per history.</returns>
    [MethodImpl(Wide.Hot)]
    public double Run(ScatterTally? tally)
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

        rays.Finish(ref random);
        tally?.Add(rays.Sheet, firstGroup, batch.Histories);
        return promised / batch.Histories;
    }

    /// <summary>Turns each photon that collided into some rays, and into the copies that go through with the collision.</summary>
    [MethodImpl(Wide.Hot)]
    private void Multiply()
    {
        // Splitting must stop before the queue is full. The limit does not depend on a photon's own luck, so it adds no bias.
        var most = Math.Min(MaxCopies, (PhotonQueue.Capacity - flying.Count) / Math.Max(1, collided.Count));
        var promises = Floats.Zero;
        for (var at = 0; at < collided.Count; at += Floats.Count)
        {
            var weight = Vector.Load(collided.Weight + at);
            var depth = importance.Depth(collided.Position(at), Vector.Load(collided.Energy + at));
            var promise = Wide.Where(Wide.First(collided.Count - at), rays.Promise(collided, at, depth));
            promises += promise;
            rays.Send(collided, at, promise, ref random);

            // A weight window: a photon that is near the weight aimed for at its depth is left alone.
            var ratio =
                weight * ImportanceMap.Transmission(depth - Wide.All(importance.TypicalDepth), ImportancePower) / PhotonWeight;
            var inWindow = Vector.GreaterThan(ratio, Wide.All(0.6f)) & Vector.LessThan(ratio, Wide.All(1.6f));
            var wanted = Vector.ConditionalSelect(inWindow, Floats.One, Vector.MinNative(ratio, Wide.All(most)));
            var drawn = collided.Share(at, weight, wanted, ref random);
            for (var round = 0; Vector.GreaterThanAny(drawn, Wide.All(round)); round++)
                copies.Take(collided, at, Vector.GreaterThan(drawn, Wide.All(round)));
        }

        promised += Vector.Sum(promises);
        collided.Count = 0;
    }
}
