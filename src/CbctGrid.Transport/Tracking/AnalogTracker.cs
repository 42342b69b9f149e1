using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Tracking;

/// <summary>Runs batches on one thread with no variance reduction: each history is one real photon.</summary>
internal sealed unsafe class AnalogTracker(Simulation simulation, DoseTally dose)
{
    private const int Population = 256;

    private readonly PhotonQueue flying = new(KeptFor(dose.Options));
    private readonly PhotonQueue collided = new(KeptFor(dose.Options) | PhotonQueue.Kept.Matter);
    private readonly PhotonQueue arrived = new(PhotonQueue.Kept.Flight);
    private readonly DetectorStage detector = new(simulation.Detector);
    private readonly List<Score> light = [];

    [MethodImpl(Wide.Hot)]
    public void Run(Batch batch, ImageTally? image)
    {
        var stream = batch.Stream();
        var random = new RandomLanes(ref stream);

        // The detector and the points have streams of their own, so that asking for one tally does not change another.
        var detectorRandom = new RandomLanes(ref stream);
        var pointRandom = new RandomLanes(ref stream);
        var firstGroup = (int)(stream.NextBits() % GroupedScores.Groups);
        var trackRandom = new RandomLanes(ref stream);
        var options = dose.Options;
        var sheet = dose.Regions.NewSheet();
        var source = simulation.SourceOf(batch, firstGroup);
        source.Sweeps = options.SmoothsScatter && image is null;
        var flight = new Flight(simulation.Scene, batch.View, simulation.Size, options.Targets());
        var plane = new DetectorPlane(batch.View, simulation.Size);
        var scorer = new DoseScorer(simulation.Scene, dose, sheet);
        var tracks = options.TrackLength ? new TrackSampler(TrackSpacing.Of(simulation.Scene, options), scorer) : null;
        var points = options.SendsRays() ? new PointScorer(simulation, batch, dose, sheet) : null;
        var energies = stackalloc float[PhotonQueue.Capacity + Wide.MaxLanes];
        double escaped = 0;
        double detected = 0;

        detector.Flashes = image is { ScoresLight: true } ? [] : null;
        points?.ScoreDirect(firstGroup, ref pointRandom);
        while (source.Remaining > 0 || flying.Count > 0)
        {
            var firstNew = flying.Count;
            source.Emit(flying, Population, ref random);
            if (tracks is null)
            {
                flight.Advance(flying, ref random);
            }
            else
            {
                TrackSampler.Start(flying, firstNew, ref trackRandom);
                flight.Plan(flying, ref random);
                tracks.Follow(flying, flight, ref trackRandom);
            }

            escaped += flight.Sort(flying, collided, arrived, ref random);
            points?.ScoreScattered(collided, ref pointRandom);
            simulation.Collider.Collide(collided, ref random, energies);
            if (tracks is null)
                scorer.ScoreCollisions(collided, energies);
            flying.TakeSurvivors(collided);
            if (arrived.Count >= Population || flying.Count == 0)
            {
                detected += TensorPrimitives.Sum(new ReadOnlySpan<float>(arrived.Energy, arrived.Count));
                if (image is not null)
                    Record(detector.Receive(arrived, batch.View, plane, ref detectorRandom), image);
                if (detector.Flashes is { } flashes)
                    RecordLight(flashes, batch, image!);
                arrived.Count = 0;
            }
        }

        scorer.Flush();
        points?.Trace(0, ref pointRandom);
        image?.Count(batch.Histories);
        dose.Regions.Add(sheet, firstGroup, batch.Histories);
        dose.Account([source.EmittedKev, source.StoppedKev, detected, escaped]);
    }

    private static PhotonQueue.Kept KeptFor(DoseOptions options) =>
        options.TrackLength || options.Grid is not null ? PhotonQueue.Kept.Scores : PhotonQueue.Kept.Flight;

    [MethodImpl(Wide.Hot)]
    private void Record(ReadOnlySpan<Hit> hits, ImageTally image)
    {
        Span<Score> scores = stackalloc Score[hits.Length];
        var channels = image.Channels;
        for (var i = 0; i < hits.Length; i++)
        {
            var channel = Math.Min(PhotonTag.Past(arrived.Tag[hits[i].Photon]), channels - 1);
            scores[i] = new(
                hits[i].Pixel * channels + channel,
                (uint)float.ConvertToIntegerNative<int>(hits[i].Signal * Counters.UnitsPerKev + 0.5f)
            );
        }

        image.Scores.Add(scores);
    }

    /// <summary>Light that would miss the detector stays in its edge pixels.</summary>
    [MethodImpl(Wide.Hot)]
    private void RecordLight(List<Flash> flashes, Batch batch, ImageTally image)
    {
        var (across, down) = LightShare.Of(simulation.Detector, batch.View);
        var size = image.Size;
        light.Clear();
        foreach (var (_, x, y, signal) in flashes)
        {
            for (var row = down.First(y); signal > 0 && row <= down.Last(y); row++)
            {
                var first = size.Pixels * image.Channels + Math.Clamp(row, 0, size.Rows - 1) * size.Columns;
                var units = signal * Counters.UnitsPerKev * down.Part(y, row);
                for (var column = across.First(x); column <= across.Last(x); column++)
                    light.Add(
                        new(first + Math.Clamp(column, 0, size.Columns - 1), (uint)(units * across.Part(x, column) + 0.5f))
                    );
            }
        }

        image.Scores.Add(CollectionsMarshal.AsSpan(light));
    }
}
