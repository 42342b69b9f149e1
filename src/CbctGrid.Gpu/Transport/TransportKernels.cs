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

                // A random phase makes the even points of a track unbiased.
                photon.Phase = run.Dose.Spacing.ScoresTracks ? photon.Random.NextSingle() : 0;
                var passed = run.Tube.Emit(ref photon, batch.Field);
                emitted += DeviceCounters.Units(photon.Kev);
                stopped += passed ? 0 : DeviceCounters.Units(photon.Kev);
                photon.Kev = passed ? photon.Kev : 0;
                if (!passed)
                    continue;
            }

            var step = PlannedStep.Of(ref photon, run.Scene.Majorants, batch, toPoint: float.MaxValue);
            if (run.Dose.Spacing.ScoresTracks)
                ScoreTrack(ref photon, ref scorer, run, group, step);
            photon.Position = photon.Ahead(step.Length);
            if (step.End == StepEnd.TentativeCollision)
            {
                Interact(ref photon, ref scorer, run, batch, group, step.Majorant);
            }
            else if (step.EndsFlight)
            {
                var arrived = step.End == StepEnd.AtDetector;
                detected += arrived ? DeviceCounters.Units(photon.Kev) : 0;
                escaped += arrived ? 0 : DeviceCounters.Units(photon.Kev);
                if (arrived && batch.FirstPixelCounter >= 0)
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
    /// Scores the kerma of a step that the photon is about to take. An even point stands for one gap of track. Tentative collisions
    /// come at the rate of the majorant, so one that scores stands for one over that.
    /// </summary>
    private static void ScoreTrack(
        ref Photon photon,
        ref DeviceScorer scorer,
        in TransportRun run,
        int group,
        in PlannedStep step
    )
    {
        var even = run.Dose.Spacing.Along(ref photon, step);
        var points = even.EndScores && step.End == StepEnd.TentativeCollision ? even.Count + 1 : even.Count;
        for (var point = 0; point < points; point++)
        {
            var isEven = point < even.Count;
            var position = photon.Ahead(isEven ? even.First + point * even.Gap : step.Length);
            var trackMm = isEven ? even.Gap : 1 / step.Majorant;
            var matter = run.Scene.Locate(position);
            var keV = run.Scene.Coefficient(run.Scene.Physics.Absorption, matter, photon.Kev) * photon.Kev * trackMm;
            if (keV > 0)
                scorer.Add(
                    run.Dose,
                    run.Scene,
                    run.Counters,
                    group,
                    new(matter, position, photon.Kev, photon.Past, keV, photon.Random.NextSingle())
                );
        }
    }

    /// <summary>A tentative collision is real with the chance of the attenuation over the majorant.</summary>
    private static bool IsReal(ref Photon photon, in DeviceScene scene, int matter, float majorant) =>
        photon.Random.NextSingle() * majorant < scene.Coefficient(scene.Physics.Total, matter, photon.Kev);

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
        if (!IsReal(ref photon, run.Scene, matter, majorant))
            return;

        var keV = photon.Kev;
        var material = run.Scene.MediumOf(matter).Material;
        if (run.Dose.Points.IntLength > 0)
            SendRays(photon, run, batch, group, material);
        var deposited = run.Scene.Physics.Collide(ref photon, material);
        if (deposited > 0 && !run.Dose.Spacing.ScoresTracks)
            scorer.Add(run.Dose, run.Scene, run.Counters, group, new(matter, photon.Position, keV, photon.Past, deposited, 0.5f));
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
        PlannedStep step;
        do
        {
            step = PlannedStep.Of(ref ray, run.Scene.Majorants, batch, distance);
            ray.Position = ray.Ahead(step.Length);
            distance -= step.Length;
            if (
                step.End == StepEnd.TentativeCollision
                && IsReal(ref ray, run.Scene, run.Scene.Locate(ray.Position), step.Majorant)
            )
                return;
        } while (!step.EndsFlight);

        if (step.End == StepEnd.AtPoint)
            run.Dose.ScoreRay(run.Counters, ray, weight, point, group);
    }
}
