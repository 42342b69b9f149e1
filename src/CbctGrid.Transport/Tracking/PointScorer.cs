using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Tracking;

/// <summary>
/// Air kerma at points, by the next-event estimator: a collision sends a ray to each point, weighted by the chance of
/// scattering that way, and the ray scores if it gets there without colliding.
/// </summary>
internal sealed unsafe class PointScorer(Simulation simulation, Batch batch, DoseTally tally, ulong[] sheet)
{
    // Kerma at a point converges long before a dose map does, so only one collision in this many sends rays.
    public const int Thinning = 4;

    // The estimator's variance is infinite unless the inverse square is held constant close to the point.
    public const float NearestMm = 20;

    private const int Population = 256;

    public static readonly float[] AirKerma = EnergyGrid.Tabulate(MaterialLibrary.Air.MassEnergyAbsorption);

    private readonly IReadOnlyList<Point3> points = tally.Options.Points!;
    private readonly Flight flight = new(simulation.Scene, batch.View, simulation.Size, tally.Options.Points!);
    private readonly PhotonQueue senders = new();
    private readonly PhotonQueue rays = new();
    private readonly PhotonQueue arrived = new();

    /// <summary>
    /// The field of no size that aims at a point, and the weight of a ray there; null if the point is outside the beam.
    /// </summary>
    public static (Field Pencil, float Weight)? Aim(Simulation simulation, Batch batch, Point3 point)
    {
        var view = batch.View;
        var size = simulation.Size;
        var field = simulation.BeamOf(batch).FieldOf(view, simulation.Size);
        var (column, row, depth) = view.Project(size, point);
        var u = (column - (size.Columns - 1) / 2.0) * view.ColumnStep.Length();
        var v = (row - (size.Rows - 1) / 2.0) * view.RowStep.Length();
        var distance = (point - view.Source).Length();
        return
            depth > 0 && Math.Abs(u - field.ColumnOffset) <= field.Width / 2 && Math.Abs(v - field.RowOffset) <= field.Height / 2
            ? (new(0, 0, u, v), (float)(DoseTally.KermaScale / (field.SolidAngle(view) * distance * distance)))
            : null;
    }

    /// <summary>Sends one ray for each history from the source to each point that lies in the beam.</summary>
    public void ScoreDirect(int firstGroup, ref RandomLanes random)
    {
        foreach (var (index, point) in points.Index())
        {
            if (Aim(simulation, batch, point) is not var (field, weight))
                continue;
            var distance = (point - batch.View.Source).Length();
            var pencil = new Source(simulation.TubeOf(batch), batch.View, field, batch.Histories, firstGroup, focalSigma: 0);
            while (pencil.Remaining > 0)
            {
                var first = rays.Count;
                pencil.Emit(rays, 2 * Population, ref random);
                new Span<float>(rays.Weight + first, rays.Count - first).Fill(weight);
                new Span<float>(rays.Carried + first, rays.Count - first).Fill((float)distance);
                new Span<int>(rays.Cell + first, rays.Count - first).Fill(tally.RegionOfPoint(index, scattered: false));
                Trace(Population, ref random);
            }
        }
    }

    /// <summary>For photons that are about to collide.</summary>
    [MethodImpl(Wide.Hot)]
    public void ScoreScattered(PhotonQueue collided, ref RandomLanes random)
    {
        senders.Count = 0;
        for (var at = 0; at < collided.Count; at += Floats.Count)
            senders.Take(collided, at, Wide.First(collided.Count - at) & Vector.LessThan(random.Next(), Wide.All(1f / Thinning)));
        for (var point = 0; point < points.Count; point++)
        {
            var target = Vec3Wide.All(points[point]);
            for (var from = 0; from < senders.Count; from += Floats.Count)
            {
                var at = rays.Count;
                var present = Wide.First(senders.Count - from);
                rays.Take(senders, from, present);
                rays.Count = at;
                var offset = target - rays.Position(at);
                var distance = Vector.SquareRoot(offset.Dot(offset) + Wide.All(1e-12f));
                var spread = Vector.MaxNative(distance, Wide.All(NearestMm));
                (Wide.All(Thinning * DoseTally.KermaScale) / (spread * spread)).Store(rays.Weight + at);
                distance.Store(rays.Carried + at);
                Wide.All(tally.RegionOfPoint(point, scattered: true)).Store(rays.Cell + at);
                simulation.Collider.Force(rays, at, offset * (Floats.One / distance), ref random);
                rays.Take(rays, at, present & Vector.GreaterThan(Vector.Load(rays.Weight + at), Floats.Zero));
            }

            Trace(Population, ref random);
        }
    }

    /// <summary>Follows the rays until at most <paramref name="left"/> are under way.</summary>
    [MethodImpl(Wide.Hot)]
    public void Trace(int left, ref RandomLanes random)
    {
        while (rays.Count > left)
        {
            flight.Advance(rays, ref random, toPoints: true);
            flight.Sort(rays, null, arrived, ref random);
            for (var i = 0; i < arrived.Count; i++)
            {
                var kerma = arrived.Weight[i] * arrived.Energy[i] * AirKerma[EnergyGrid.Bin(arrived.Energy[i])];
                var place = arrived.Cell[i] * GroupedScores.Groups + PhotonTag.Group(arrived.Tag[i]);
                sheet[place] += (ulong)((double)kerma * Counters.UnitsPerKev + 0.5);
            }

            arrived.Count = 0;
        }
    }
}
