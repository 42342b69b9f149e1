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
    private const int Thinning = 4;
    private const int Population = 256;

    // The estimator's variance is infinite unless the inverse square is held constant close to the point.
    private const float NearestMm = 20;

    private static readonly float[] AirKerma = EnergyGrid.Tabulate(MaterialLibrary.Air.MassEnergyAbsorption);

    private readonly IReadOnlyList<Point3> points = tally.Options.Points!;
    private readonly Flight flight = new(simulation.Scene, batch.View, simulation.Size, tally.Options.Points!);
    private readonly PhotonQueue senders = new(),
        rays = new(),
        arrived = new();

    /// <summary>Sends one ray for each history from the source to each point that lies in the beam.</summary>
    public void ScoreDirect(int firstGroup, ref RandomLanes random)
    {
        var (view, size) = (batch.View, simulation.Size);
        var field = simulation.Beam.FieldOf(view, size);
        foreach (var (index, point) in points.Index())
        {
            var (column, row, depth) = view.Project(size, point);
            var (u, v) = (
                (column - (size.Columns - 1) / 2.0) * view.ColumnStep.Length(),
                (row - (size.Rows - 1) / 2.0) * view.RowStep.Length()
            );
            if (
                !(depth > 0)
                || Math.Abs(u - field.ColumnOffset) > field.Width / 2
                || Math.Abs(v - field.RowOffset) > field.Height / 2
            )
                continue;
            var distance = (point - view.Source).Length();
            var weight = (float)(DoseTally.KermaScale / (field.SolidAngle(view) * distance * distance));
            var pencil = new Source(simulation.Tube, view, new Field(0, 0, u, v), batch.Histories, firstGroup, focalSigma: 0);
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
                var (at, present) = (rays.Count, Wide.First(senders.Count - from));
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
