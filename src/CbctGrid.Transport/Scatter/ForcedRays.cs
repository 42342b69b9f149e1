using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Transport.Scatter;

/// <summary>
/// Forced detection: sends weighted rays from collisions to the detector, and scores them. A collision sends as many as its
/// expected part of the image, so that all arrive with about the same weight.
/// </summary>
internal sealed unsafe class ForcedRays
{
    private const int Population = 256;
    private const float MaxRays = 256;
    private const float MaxCopies = 16;

    /// <summary>Rays are drawn as if each direction had this chance per steradian; roulette then thins the less likely ones.</summary>
    private const float TypicalChance = 0.12f;

    /// <summary>The number of rays goes with this power of their transmission. It is below 1 since the map only knows a mean.</summary>
    private const float TransmissionPower = 0.85f;

    /// <summary>A ray that is expected to arrive with less than this fraction of the hit weight plays roulette.</summary>
    private const float RouletteFraction = 0.5f;

    private readonly Simulation simulation;
    private readonly Batch batch;
    private readonly ImportanceMap importance;
    private readonly float hitWeight;
    private readonly DetectorPlane plane;
    private readonly DetectorWindow window;
    private readonly EvenPoints targets;
    private readonly LaneArray<float> across = new();
    private readonly LaneArray<float> down = new();
    private readonly RayWeigher weigher;
    private readonly Flight flight;
    private readonly GridStage? grid;
    private readonly MeanResponse response;
    private readonly PhotonQueue unaimed = new();
    private readonly PhotonQueue aimed = new();
    private readonly PhotonQueue declined = new();
    private readonly PhotonQueue flying = new();
    private readonly PhotonQueue arrived = new();

    /// <param name="simulation">With the coarse pixels.</param>
    /// <param name="batch">With those too.</param>
    /// <param name="steering">For the batch's view.</param>
    public ForcedRays(Simulation simulation, Batch batch, Steering steering)
    {
        this.simulation = simulation;
        this.batch = batch;
        importance = steering.Importance;
        hitWeight = steering.HitWeight;
        plane = new(batch.View, simulation.Size);
        window = new(batch.View, simulation.Size);
        targets = new(batch.Stream().Branch(0));
        weigher = new(simulation.Scene, steering.Coarse, plane, RouletteFraction * hitWeight);
        flight = new(simulation.Scene, batch.View, simulation.Size, []);
        grid = simulation.Detector.Grid is { } strips ? new(strips) : null;
        response = MeanResponse.Of(simulation.Detector);
        Sheet = ScatterTally.NewSheet(simulation.Size);
    }

    /// <summary>See <see cref="ScatterTally.NewSheet"/>.</summary>
    public long[] Sheet { get; }

    /// <summary>For the collisions of one register, about how much of each one's weight will reach the detector.</summary>
    [MethodImpl(Wide.Inline)]
    public Floats Promise(PhotonQueue collided, int at, Floats depth)
    {
        // Scatter leans forward, and a first collision's forward scatter is what passes a grid.
        var heading = Wide.MultiplyAdd(collided.Direction(at).Dot(plane.Normal), Wide.All(0.5f), Floats.One);
        var isFirst = Vector.Equals(PhotonTag.Past(Vector.Load(collided.Tag + at)), Wide.All((int)ImagePart.Primary));
        var chance = TypicalChance * (heading + Wide.Where(isFirst, heading));
        var transmission = ImportanceMap.Transmission(depth, TransmissionPower);
        return Vector.Load(collided.Weight + at) * chance * window.RoughSolidAngle(collided.Position(at)) * transmission;
    }

    /// <summary>Sends the rays of one register of collisions, whose weights it spoils. Some may wait for <see cref="Finish"/>.</summary>
    [MethodImpl(Wide.Inline)]
    public void Send(PhotonQueue collided, int at, Floats promise, ref RandomLanes random)
    {
        var wanted = Vector.MinNative(promise / hitWeight, Wide.All(MaxRays));
        var rays = collided.Share(at, Vector.Load(collided.Weight + at), wanted, ref random);
        for (var round = 0; Vector.GreaterThanAny(rays, Wide.All(round)); round++)
        {
            unaimed.Take(collided, at, Vector.GreaterThan(rays, Wide.All(round)));
            if (unaimed.Count >= Population)
                Process(ref random);
        }
    }

    /// <summary>Takes the rays that still wait to the detector.</summary>
    public void Finish(ref RandomLanes random)
    {
        Process(ref random);
        Fly(left: 0, ref random);
        Record(ref random);
    }

    [MethodImpl(Wide.Hot)]
    private void Process(ref RandomLanes random)
    {
        Aim(ref random);
        weigher.Weigh(aimed, arrived, declined, ref random);
        Record(ref random);
        Launch(ref random);
    }

    /// <summary>Points the new rays at the detector, and thins those whose direction or energy turns out to count for little.</summary>
    [MethodImpl(Wide.Hot)]
    private void Aim(ref RandomLanes random)
    {
        targets.Next(unaimed, across.Start, down.Start);
        for (var at = 0; at < unaimed.Count; at += Floats.Count)
        {
            var direction = window.Sample(
                unaimed.Position(at),
                Vector.Load(across.Start + at),
                Vector.Load(down.Start + at),
                out var solidAngle
            );
            (Vector.Load(unaimed.Weight + at) * solidAngle).Store(unaimed.Weight + at);
            simulation.Collider.Force(unaimed, at, direction, ref random);
        }

        for (var at = 0; at < unaimed.Count; at += Floats.Count)
        {
            var depth = importance.Depth(unaimed.Position(at), Vector.Load(unaimed.Energy + at));
            var weight = Vector.Load(unaimed.Weight + at);
            var expected = weight * ImportanceMap.Transmission(depth, TransmissionPower);
            var wanted = Vector.MinNative(expected / (RouletteFraction * hitWeight), Floats.One);
            aimed.Take(unaimed, at, Vector.GreaterThan(unaimed.Share(at, weight, wanted, ref random), Ints.Zero));
        }

        unaimed.Count = 0;
    }

    /// <summary>
    /// The rays that could not be weighed fly like photons, and either arrive whole or are lost. For such rays the best share of effort
    /// goes with the square root of the transmission.
    /// </summary>
    [MethodImpl(Wide.Hot)]
    private void Launch(ref RandomLanes random)
    {
        for (var at = 0; at < declined.Count; at += Floats.Count)
        {
            var depth = importance.Depth(declined.Position(at), Vector.Load(declined.Energy + at));
            var weight = Vector.Load(declined.Weight + at);
            var worth = weight * ImportanceMap.Transmission(depth, power: 0.5f);
            var wanted = Vector.MinNative(worth / (RouletteFraction * hitWeight), Wide.All(MaxCopies));
            var copies = declined.Share(at, weight, wanted, ref random);
            for (var round = 0; Vector.GreaterThanAny(copies, Wide.All(round)); round++)
                flying.Take(declined, at, Vector.GreaterThan(copies, Wide.All(round)));
            Fly(left: Population, ref random);
        }

        declined.Count = 0;
    }

    [MethodImpl(Wide.Hot)]
    private void Fly(int left, ref RandomLanes random)
    {
        while (flying.Count > left)
        {
            flight.Advance(flying, ref random);
            flight.Sort(flying, null, arrived, ref random);
            if (arrived.Count >= Population)
                Record(ref random);
        }
    }

    /// <summary>Takes the rays that have passed the phantom through the grid, and adds their expected signals to the sheet.</summary>
    [MethodImpl(Wide.Hot)]
    private void Record(ref RandomLanes random)
    {
        var count = arrived.Count;
        for (var at = 0; at < count; at += Floats.Count)
        {
            var position = arrived.Position(at);
            var direction = arrived.Direction(at);
            arrived.SetPosition(at, position.Along(direction, plane.Clearance(position) / plane.Normal.Dot(direction)));
        }

        grid?.Pass(arrived, batch.View, ref random);
        var cells = arrived.Cell;
        var amounts = arrived.Weight;
        var squaresPerSignal = arrived.Carried;
        for (var at = 0; at < count; at += Floats.Count)
        {
            var (signal, squarePerSignal) = response.At(
                Vector.Load(arrived.Energy + at),
                plane.Normal.Dot(arrived.Direction(at))
            );
            (plane.Pixel(arrived.Position(at)) * GroupedScores.Groups + PhotonTag.Group(Vector.Load(arrived.Tag + at))).Store(
                cells + at
            );
            Vector.Round(Vector.Load(amounts + at) * signal * ScatterTally.UnitsPerKev).Store(amounts + at);
            squarePerSignal.Store(squaresPerSignal + at);
        }

        var sheet = Sheet;
        var squares = 0f;
        for (var ray = 0; ray < count; ray++)
        {
            sheet[cells[ray]] += float.ConvertToIntegerNative<long>(amounts[ray]);
            squares += amounts[ray] * squaresPerSignal[ray];
        }

        sheet[^1] += (long)squares;
        arrived.Count = 0;
    }
}
