using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;

namespace CbctGrid.Transport.Tracking;

/// <summary>
/// One step of Woodcock tracking for a whole queue. A step ends at a tentative collision, at the face of a majorant's box or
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
    private readonly Box[] boxes;
    private readonly DetectorPlane detector;
    private readonly Vec3Wide worldCenter;
    private readonly float worldRadius;
    private readonly float leastMajorant;
    private readonly float[] outcomes = new float[PhotonQueue.Capacity + Wide.MaxLanes];

    /// <summary>
    /// Inside the phantom, tentative collisions come at least every <paramref name="longestMeanStep"/> mm on average.
    /// </summary>
    public Flight(
        Scene scene,
        View view,
        DetectorSize size,
        IEnumerable<Point3> points,
        double longestMeanStep = double.PositiveInfinity
    )
    {
        this.scene = scene;
        boxes = [.. scene.Majorants.Boxes.Select(box => new Box(box))];
        detector = new(view, size);
        var world = World.Of(scene.Phantom, view, size, points);
        worldCenter = Vec3Wide.All(world.Center);
        worldRadius = (float)world.Radius;
        leastMajorant = (float)(1 / longestMeanStep);
    }

    /// <summary>Moves every photon, and finds the matter at each tentative collision.</summary>
    /// <param name="photons">Those in flight.</param>
    /// <param name="random">The batch's numbers.</param>
    /// <param name="toPoints">The photons are rays that arrive once they have gone the distance that they carry.</param>
    [MethodImpl(Wide.Hot)]
    public void Advance(PhotonQueue photons, ref RandomLanes random, bool toPoints = false)
    {
        var overshoot = Wide.All(scene.Majorants.Overshoot);
        fixed (
            float* majorants = scene.Majorants.Table,
                outcome = outcomes
        )
        {
            for (var at = 0; at < photons.Count; at += Floats.Count)
            {
                var position = photons.Position(at);
                var direction = photons.Direction(at);

                // The last box that holds the photon gives its majorant; row 0 is the world's. It holds up to the nearest face.
                var toFace = Wide.All(2 * worldRadius);
                var row = Ints.Zero;
                for (var box = 0; box < boxes.Length; box++)
                {
                    var (enter, leave) = boxes[box].Chord(position, direction);
                    var met = Vector.GreaterThan(leave, Vector.MaxNative(enter, Floats.Zero));
                    var ahead = Vector.GreaterThan(enter, Floats.Zero);
                    toFace = Vector.ConditionalSelect(
                        met,
                        Vector.MinNative(toFace, Vector.ConditionalSelect(ahead, enter, leave)),
                        toFace
                    );
                    row = Vector.ConditionalSelect(met & ~ahead, Wide.All((box + 1) * EnergyGrid.Bins), row);
                }

                var majorant = Wide.Gather(majorants, row + EnergyGrid.Bin(Vector.Load(photons.Energy + at)));
                majorant = Vector.MaxNative(majorant, Wide.Where(Vector.GreaterThan(row, Ints.Zero), Wide.All(leastMajorant)));

                // Woodcock et al. (1965): fly as if all matter attenuated like the majorant. A flight has no memory, so one that
                // is cut short just past a face starts afresh without bias.
                var free = -Wide.Log(random.Next()) / majorant;
                var step = Vector.MinNative(free, toFace + overshoot);
                var result = Wide.Where(Vector.Equals(step, free), majorant);

                var toDetector = detector.Distance(position, direction);
                var toEnd = toPoints ? Vector.MinNative(toDetector, Vector.Load(photons.Carried + at)) : toDetector;
                var ends = Vector.LessThanOrEqual(toEnd, step);
                step = Vector.MinNative(step, toEnd);
                position = position.Along(direction, step);
                var fromCenter = position - worldCenter;
                var lost = Vector.GreaterThan(fromCenter.Dot(fromCenter), Wide.All(worldRadius * worldRadius));
                if (toPoints)
                {
                    lost |= Vector.Equals(step, toDetector);
                    (Vector.Load(photons.Carried + at) - step).Store(photons.Carried + at);
                }

                photons.SetPosition(at, position);
                scene.Seek(photons, at, position, Vector.GreaterThan(result, Floats.Zero) & ~ends);
                Vector
                    .ConditionalSelect(lost, Wide.All(Lost), Vector.ConditionalSelect(ends, Wide.All(Arrived), result))
                    .Store(outcome + at);
            }
        }

        scene.Resolve(photons);
    }

    /// <summary>
    /// The track-length estimate of the energy absorbed in the last step, in keV. Tentative collisions sample a track at the
    /// rate of the majorant, so each stands for one over that much length.
    /// </summary>
    [MethodImpl(Wide.Hot)]
    public void Kerma(PhotonQueue photons, float* absorbed)
    {
        fixed (int* materials = scene.MaterialOfMedium)
        fixed (
            float* absorption = scene.Tables.Absorption,
                outcome = outcomes
        )
        {
            for (var at = 0; at < photons.Count; at += Floats.Count)
            {
                var majorant = Vector.Load(outcome + at);
                var perMm = Coefficient(absorption, materials, photons, at) * Vector.Load(photons.Energy + at);
                Wide.Where(Vector.GreaterThan(majorant, Wide.All(Crossed)), perMm / majorant).Store(absorbed + at);
            }
        }
    }

    /// <summary>Leaves in the queue the photons that fly on. Those for whose event there is no queue are dropped.</summary>
    /// <returns>The energy of the photons that left the world, in keV.</returns>
    [MethodImpl(Wide.Hot)]
    public float Sort(PhotonQueue photons, PhotonQueue? collided, PhotonQueue? arrived, ref RandomLanes random)
    {
        var count = photons.Count;
        var escaped = Floats.Zero;
        photons.Count = 0;
        fixed (int* materials = scene.MaterialOfMedium)
        fixed (
            float* total = scene.Tables.Total,
                outcome = outcomes
        )
        {
            for (var at = 0; at < count; at += Floats.Count)
            {
                var present = Wide.First(count - at);
                var result = Vector.Load(outcome + at);

                // A tentative collision is real with the chance of the attenuation over the majorant.
                var real =
                    Vector.GreaterThan(result, Wide.All(Crossed))
                    & Vector.LessThan(random.Next() * result, Coefficient(total, materials, photons, at));
                escaped += Wide.Where(present & Vector.Equals(result, Wide.All(Lost)), Vector.Load(photons.Energy + at));
                collided?.Take(photons, at, present & real);
                var arriving = present & Vector.Equals(result, Wide.All(Arrived));
                if (arriving != Ints.Zero)
                    arrived?.Take(photons, at, arriving);
                photons.Take(photons, at, present & ~real & Vector.GreaterThanOrEqual(result, Wide.All(Crossed)));
            }
        }

        return Vector.Sum(escaped);
    }

    [MethodImpl(Wide.Inline)]
    private static Floats Coefficient(float* table, int* materials, PhotonQueue photons, int at)
    {
        var matter = Vector.Load(photons.Matter + at);
        var row = Wide.Gather(materials, Matter.Medium(matter)) * EnergyGrid.Bins;
        return Wide.Gather(table, row + EnergyGrid.Bin(Vector.Load(photons.Energy + at))) * Matter.Density(matter);
    }

    private readonly struct Box(Shape shape)
    {
        private readonly Vec3Wide center = Vec3Wide.All(shape.Center);
        private readonly Vec3Wide half = Vec3Wide.All(shape.HalfSize);
        private readonly Vec3Wide x = Vec3Wide.All(shape.WorldFromShape.X);
        private readonly Vec3Wide y = Vec3Wide.All(shape.WorldFromShape.Y);
        private readonly Vec3Wide z = Vec3Wide.All(shape.WorldFromShape.Z);

        /// <summary>Where each line enters and leaves. It misses if it leaves first.</summary>
        [MethodImpl(Wide.Inline)]
        public (Floats Enter, Floats Leave) Chord(in Vec3Wide position, in Vec3Wide direction)
        {
            var toCenter = center - position;
            var enter = Wide.All(float.MinValue);
            var leave = Wide.All(float.MaxValue);
            Clip(toCenter.Dot(x), direction.Dot(x), half.X, ref enter, ref leave);
            Clip(toCenter.Dot(y), direction.Dot(y), half.Y, ref enter, ref leave);
            Clip(toCenter.Dot(z), direction.Dot(z), half.Z, ref enter, ref leave);
            return (enter, leave);
        }

        [MethodImpl(Wide.Inline)]
        private static void Clip(Floats toMiddle, Floats speed, Floats half, ref Floats enter, ref Floats leave)
        {
            // The tiny term keeps a line along a face from dividing by zero.
            var slowness = Floats.One / (speed + Wide.All(1e-20f));
            var middle = toMiddle * slowness;
            var reach = half * Vector.Abs(slowness);
            enter = Vector.MaxNative(enter, middle - reach);
            leave = Vector.MinNative(leave, middle + reach);
        }
    }
}
