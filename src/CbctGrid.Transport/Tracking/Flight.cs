using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Scenes;

namespace CbctGrid.Transport.Tracking;

/// <summary>
/// One step of Woodcock tracking for a whole queue. A step ends at a tentative collision, where its majorant stops holding, or
/// at the detector. <see cref="Advance"/> takes the step, and <see cref="Sort"/> sends each photon to the queue of its next
/// event.
/// </summary>
internal sealed unsafe class Flight
{
    // Outcomes of a step besides a tentative collision, which is recorded as its majorant.
    private const float Crossed = 0;
    private const float Arrived = -1;
    private const float Lost = -2;

    private readonly Scene scene;
    private readonly LocalBounds bounds;
    private readonly DetectorPlane detector;
    private readonly Vec3Wide worldCenter;
    private readonly float worldRadius;
    private readonly RegisterList nearDetector = new();
    private readonly LaneArray<float> lengths = new();
    private readonly LaneArray<float> outcomes = new();
    private readonly LaneArray<float> scratch = new();

    /// <summary>The world is made large enough to hold the <paramref name="points"/>.</summary>
    public Flight(Scene scene, View view, DetectorSize size, IEnumerable<Point3> points)
    {
        this.scene = scene;
        detector = new(view, size);
        var world = World.Of(scene.Phantom, view, size, points);
        worldCenter = Vec3Wide.All(world.Center);
        worldRadius = (float)world.Radius;
        bounds = new(scene.Majorants, detector, 2 * worldRadius);
    }

    /// <summary>Of each photon's planned step, in mm.</summary>
    public float* Length => lengths.Start;

    /// <summary>That holds along each planned step, in 1/mm.</summary>
    public float* Majorant => bounds.Majorant;

    /// <summary>Of that majorant; see <see cref="AttenuationLevels"/>.</summary>
    public int* Level => bounds.Level;

    /// <summary>Plans a step for every photon, and takes it.</summary>
    public void Advance(PhotonQueue photons, ref RandomLanes random, bool toPoints = false)
    {
        Plan(photons, ref random, toPoints);
        Move(photons);
    }

    /// <summary>Finds the next step of every photon. One that is on its way to the majorants' grid may be moved up to it first.</summary>
    /// <param name="photons">Those in flight.</param>
    /// <param name="random">The batch's numbers.</param>
    /// <param name="toPoints">The photons are rays that arrive once they have gone the distance that they carry.</param>
    [MethodImpl(Wide.Hot)]
    public void Plan(PhotonQueue photons, ref RandomLanes random, bool toPoints = false)
    {
        random.FillExponential(lengths.Start, photons.Count);
        bounds.Find(photons, freePaths: toPoints ? null : lengths.Start);
        MeasureSteps(photons.Count);
        StopAtDetector(photons, toPoints ? Lost : Arrived);
        if (toPoints)
            StopAtPoints(photons);
    }

    /// <summary>Takes the planned steps, and finds the matter at each tentative collision.</summary>
    [MethodImpl(Wide.Hot)]
    public void Move(PhotonQueue photons)
    {
        var count = photons.Count;
        var length = lengths.Start;
        var outcome = outcomes.Start;
        for (var at = 0; at < count; at += Floats.Count)
        {
            var position = photons.Position(at).Along(photons.Direction(at), Vector.Load(length + at));
            var fromCenter = position - worldCenter;
            var lost = Vector.GreaterThan(fromCenter.Dot(fromCenter), Wide.All(worldRadius * worldRadius));
            var result = Vector.ConditionalSelect(lost, Wide.All(Lost), Vector.Load(outcome + at));
            result.Store(outcome + at);
            photons.SetPosition(at, position);
            scene.Seek(photons, at, position, Vector.GreaterThan(result, Wide.All(Crossed)));
        }

        scene.Resolve(photons);
    }

    /// <summary>The photons of one register whose last step ended in a tentative collision.</summary>
    [MethodImpl(Wide.Inline)]
    public Ints MayCollide(int at) => Vector.GreaterThan(Vector.Load(outcomes.Start + at), Wide.All(Crossed));

    /// <summary>Leaves in the queue the photons that fly on. Those for whose event there is no queue are dropped.</summary>
    /// <returns>The energy of the photons that left the world, in keV.</returns>
    [MethodImpl(Wide.Hot)]
    public float Sort(PhotonQueue photons, PhotonQueue? collided, PhotonQueue? arrived, ref RandomLanes random)
    {
        var count = photons.Count;
        var outcome = outcomes.Start;
        var attenuation = scratch.Start;
        var uniform = lengths.Start;
        scene.Coefficients(scene.Tables.Total, photons.Matter, photons.Energy, count, attenuation);
        random.Fill(uniform, count);
        var escaped = Floats.Zero;
        photons.Count = 0;
        for (var at = 0; at < count; at += Floats.Count)
        {
            var present = Wide.First(count - at);
            var result = Vector.Load(outcome + at);

            // A tentative collision is real with the chance of the attenuation over the majorant.
            var real =
                Vector.GreaterThan(result, Wide.All(Crossed))
                & Vector.LessThan(Vector.Load(uniform + at) * result, Vector.Load(attenuation + at));
            escaped += Wide.Where(present & Vector.Equals(result, Wide.All(Lost)), Vector.Load(photons.Energy + at));
            collided?.Take(photons, at, present & real);
            var arriving = present & Vector.Equals(result, Wide.All(Arrived));
            if (arriving != Ints.Zero)
                arrived?.Take(photons, at, arriving);
            photons.Take(photons, at, present & ~real & Vector.GreaterThanOrEqual(result, Wide.All(Crossed)));
        }

        return Vector.Sum(escaped);
    }

    /// <summary>
    /// Woodcock et al. (1965): fly as if all matter attenuated like the majorant. A flight has no memory, so one that is cut short
    /// where the majorant ends starts afresh without bias.
    /// </summary>
    [MethodImpl(Wide.Hot)]
    private void MeasureSteps(int count)
    {
        var length = lengths.Start;
        var outcome = outcomes.Start;
        var majorants = bounds.Majorant;
        var reaches = bounds.Reach;
        for (var at = 0; at < count; at += Floats.Count)
        {
            var majorant = Vector.Load(majorants + at);
            var reach = Vector.Load(reaches + at);
            var free = Vector.Load(length + at) / majorant;
            Vector.MinNative(free, reach).Store(length + at);
            Wide.Where(Vector.LessThan(free, reach), majorant).Store(outcome + at);
        }
    }

    [MethodImpl(Wide.Hot)]
    private void StopAtDetector(PhotonQueue photons, float outcome)
    {
        var count = photons.Count;
        var length = lengths.Start;
        var listed = nearDetector.Begin();
        for (var at = 0; at < count; at += Floats.Count)
            RegisterList.Add(
                ref listed,
                at,
                detector.MayReach(photons.Position(at), photons.Direction(at), Vector.Load(length + at))
            );
        nearDetector.End(listed);
        foreach (var at in nearDetector.Registers)
            Stop(at, detector.Distance(photons.Position(at), photons.Direction(at)), outcome);
    }

    [MethodImpl(Wide.Hot)]
    private void StopAtPoints(PhotonQueue photons)
    {
        for (var at = 0; at < photons.Count; at += Floats.Count)
        {
            var toGo = Vector.Load(photons.Carried + at);
            var isFirst = Vector.LessThan(toGo, Vector.Load(lengths.Start + at));
            Stop(at, Vector.ConditionalSelect(isFirst, toGo, Wide.All(float.MaxValue)), Arrived);
            (toGo - Vector.Load(lengths.Start + at)).Store(photons.Carried + at);
        }
    }

    /// <summary>Ends the steps of one register that reach a distance, with an outcome.</summary>
    [MethodImpl(Wide.Inline)]
    private void Stop(int at, Floats distance, float outcome)
    {
        var length = Vector.Load(lengths.Start + at);
        Vector.MinNative(length, distance).Store(lengths.Start + at);
        Vector
            .ConditionalSelect(Vector.LessThanOrEqual(distance, length), Wide.All(outcome), Vector.Load(outcomes.Start + at))
            .Store(outcomes.Start + at);
    }
}
