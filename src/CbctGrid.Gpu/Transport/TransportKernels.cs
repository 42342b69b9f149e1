using CbctGrid.Gpu.Devices;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;
using ILGPU;

namespace CbctGrid.Gpu.Transport;

/// <summary>All that a launch works with.</summary>
internal readonly record struct TransportRun(
    DeviceScene Scene,
    DeviceTube Tube,
    DeviceDetector Detector,
    DeviceDose Dose,
    DeviceCounters Counters,
    ArrayView<DeviceBatch> Batches,
    int ThreadsPerBatch
);

/// <summary>Woodcock tracking with no variance reduction. Each history has a random stream of its own.</summary>
internal static class TransportKernels
{
    private const int Groups = GroupedScores.Groups;

    // How a step ends, besides in a tentative collision, which is given as its majorant.
    private const float Crossed = 0;
    private const float AtDetector = -1;
    private const float Lost = -2;
    private const float AtPoint = -3;

    /// <summary>
    /// A thread takes every n-th history of its batch. There is one flat loop with one step a turn, and a thread whose photon has
    /// died starts the next at once, so that a warp does not wait for its longest history. The threads of a batch are a multiple
    /// of the groups, so that each keeps to one and sums its share in registers.
    /// </summary>
    public static void Track(Index2D thread, TransportRun run)
    {
        ref var batch = ref run.Batches[thread.Y];
        var group = (batch.FirstGroup + thread.X) % Groups;
        var next = thread.X;
        var emitted = 0UL;
        var stopped = 0UL;
        var detected = 0UL;
        var escaped = 0UL;
        var photon = default(Photon);
        var scorer = default(DeviceScorer);
        while (photon.Kev > 0 || next < batch.Histories)
        {
            if (photon.Kev <= 0)
            {
                photon.Random = batch.Stream.Branch(next);
                photon.Past = ImagePart.Primary;
                next += run.ThreadsPerBatch;
                scorer.BeginHistory();
                var passed = run.Tube.Emit(ref photon, batch.Field);
                emitted += DeviceCounters.Units(photon.Kev);
                stopped += passed ? 0 : DeviceCounters.Units(photon.Kev);
                photon.Kev = passed ? photon.Kev : 0;
                if (!passed)
                    continue;
            }

            var toPoint = float.MaxValue;
            var outcome = Step(ref photon, run.Scene, batch, run.Dose.MinMajorant, ref toPoint);
            if (outcome > Crossed)
            {
                Interact(ref photon, ref scorer, run, batch, group, outcome);
            }
            else if (outcome < Crossed)
            {
                detected += outcome == AtDetector ? DeviceCounters.Units(photon.Kev) : 0;
                escaped += outcome == AtDetector ? 0 : DeviceCounters.Units(photon.Kev);
                if (outcome == AtDetector && batch.FirstPixelCounter >= 0)
                    run.Detector.Receive(photon, batch, run.Counters);
                photon.Kev = 0;
            }
        }

        scorer.Flush(run.Dose, run.Counters, group);
        run.Counters.Add((int)Ledger.Emitted, emitted);
        run.Counters.Add((int)Ledger.StoppedByBowtie, stopped);
        run.Counters.Add((int)Ledger.ReachedDetector, detected);
        run.Counters.Add((int)Ledger.Escaped, escaped);
    }

    /// <summary>The direct air kerma at one point in one batch's beam: a thread for each history sends one ray.</summary>
    public static void AimAtPoint(Index1D history, (TransportRun Run, int Batch, int Point, float Weight) arguments)
    {
        var (run, index, point, weight) = arguments;
        ref var batch = ref run.Batches[index];
        var toPoint = run.Dose.Points[point] - batch.Field.Source;
        var ray = new Photon { Position = batch.Field.Source, Random = batch.Stream.Branch(-1 - point).Branch(history) };
        if (run.Tube.Send(ref ray, batch.Field, batch.Field.Distance / toPoint.Dot(batch.Plane.Normal) * toPoint))
            Trace(ray, run, batch, toPoint.Length(), weight, point, (batch.FirstGroup + history) % Groups);
    }

    /// <summary>
    /// Moves a photon to a tentative collision, the face of a majorant's box, the detector, or a point that it aims at.
    /// </summary>
    private static float Step(
        ref Photon photon,
        in DeviceScene scene,
        in DeviceBatch batch,
        float leastMajorant,
        ref float toPoint
    )
    {
        var (majorant, reach) = scene.Bound(photon, 2 * batch.WorldRadius, leastMajorant);
        var free = photon.MeanFreePaths() / majorant;
        var toDetector = batch.Plane.Distance(photon);
        var step = Math.Min(Math.Min(free, reach), Math.Min(toDetector, toPoint));
        var outcome =
            step == toDetector ? AtDetector
            : step == toPoint ? AtPoint
            : step == free ? majorant
            : Crossed;
        photon.Position += step * photon.Direction;
        toPoint -= step;
        return batch.Holds(photon.Position) ? outcome : Lost;
    }

    private static void Interact(
        ref Photon photon,
        ref DeviceScorer scorer,
        in TransportRun run,
        in DeviceBatch batch,
        int group,
        float majorant
    )
    {
        var matter = run.Scene.Locate(photon.Position);
        var keV = photon.Kev;
        var byTrack = run.Dose.MinMajorant > 0;
        var deposited = byTrack
            ? run.Scene.Coefficient(run.Scene.Physics.Absorption, matter, photon.Kev) * photon.Kev / majorant
            : 0;
        if (photon.Random.NextSingle() * majorant < run.Scene.Coefficient(run.Scene.Physics.Total, matter, photon.Kev))
        {
            var material = run.Scene.MediumOf(matter).Material;
            if (run.Dose.Points.IntLength > 0)
                SendRays(photon, run, batch, group, material);
            var left = run.Scene.Physics.Collide(ref photon, material);
            deposited = byTrack ? deposited : left;
        }

        if (deposited > 0)
            scorer.Add(
                run.Dose,
                run.Scene,
                run.Counters,
                group,
                new(matter, photon.Position, keV, deposited, byTrack ? photon.Random.NextSingle() : 0.5f)
            );
    }

    /// <summary>
    /// See <see cref="PointScorer"/>. The rays have their own stream, so that asking for points changes no other tally.
    /// </summary>
    private static void SendRays(Photon collided, in TransportRun run, in DeviceBatch batch, int group, int material)
    {
        var random = collided.Random.Branch(0);
        for (var point = 0; point < run.Dose.Points.IntLength; point++)
        {
            var ray = collided;
            var offset = run.Dose.Points[point] - collided.Position;
            ray.Random = random.Branch(point);
            var squared = offset.Dot(offset) + 1e-12f;
            var sending = batch.Rays.Chance(squared);
            if (ray.Random.NextSingle() >= sending)
                continue;
            var distance = MathF.Sqrt(squared);
            var chance = run.Scene.Physics.Force(ref ray, material, 1 / distance * offset);
            ray.Past = ImagePart.Multiple;
            if (chance > 0)
                Trace(
                    ray,
                    run,
                    batch,
                    distance,
                    chance / sending * DoseTally.RayScale * batch.Rays.Spread(squared),
                    point,
                    group
                );
        }
    }

    /// <summary>A ray scores if it reaches its point without colliding.</summary>
    private static void Trace(
        Photon ray,
        in TransportRun run,
        in DeviceBatch batch,
        float distance,
        float weight,
        int point,
        int group
    )
    {
        float outcome;
        do
        {
            outcome = Step(ref ray, run.Scene, batch, 0, ref distance);
            if (
                outcome > Crossed
                && ray.Random.NextSingle() * outcome
                    < run.Scene.Coefficient(run.Scene.Physics.Total, run.Scene.Locate(ray.Position), ray.Kev)
            )
                return;
        } while (outcome >= Crossed);

        if (outcome == AtPoint)
            run.Dose.ScoreRay(run.Counters, ray, weight, point, group);
    }
}
