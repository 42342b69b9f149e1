using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Tracking;

/// <summary>Books the energy that the photons of one batch leave behind to labels, organs and dose voxels.</summary>
internal sealed unsafe class DoseScorer(Scene scene, DoseTally tally, ulong[] sheet)
{
    private const int ScoresAtOnce = 1024;

    private readonly CellLookup voxelLookup = tally.Options.Grid is { } grid ? new(grid) : default;
    private readonly float[][] responses = [.. (tally.Options.Responses ?? []).Select(ResponseTables.Of)];
    private readonly VoxelScore[] scores = new VoxelScore[tally.Voxels is null ? 0 : ScoresAtOnce + PhotonQueue.Capacity];

    // Each medium's first counter on the sheet. The sign bit is set for the patient's.
    private readonly int[] placeOfMedium =
    [
        .. scene.LabelOfMedium.Zip(scene.PatientMaskOfMedium, (label, mask) =>
            label * GroupedScores.Groups | (mask & int.MinValue)
        ),
    ];

    // For each place that is being scored: the keV that stay there, and the photon's energy as it arrived.
    private readonly LaneArray<float> absorbed = new();
    private readonly LaneArray<float> arrivingKev = new();

    // Energy times length times density, in keV mm g/cm3. Times a response's table, it is what that response absorbs there.
    private readonly LaneArray<float> exposures = new();
    private readonly LaneArray<int> labelPlaces = new();
    private readonly LaneArray<int> zonePlaces = new();
    private readonly LaneArray<int> cells = new();
    private readonly LaneArray<uint> amounts = new();
    private readonly LaneArray<uint> responded = new();
    private Floats dither;
    private int waiting;

    /// <summary>Scores the keV that each photon of a queue has just left in a collision.</summary>
    [MethodImpl(Wide.Hot)]
    public void ScoreCollisions(PhotonQueue photons, float* deposited)
    {
        var count = photons.Count;
        if (tally.Voxels is not null || responses.Length > 0)
        {
            // On average a deposit is the exposure times the matter's own mu_en / rho.
            for (var at = 0; at < count; at += Floats.Count)
                (Vector.Load(photons.Energy + at) + Vector.Load(deposited + at)).Store(arrivingKev.Start + at);
            scene.Coefficients(scene.Tables.Absorption, photons.Matter, arrivingKev.Start, count, exposures.Start);
            for (var at = 0; at < count; at += Floats.Count)
            {
                var density = Matter.Density(Vector.Load(photons.Matter + at));
                (Vector.Load(deposited + at) * density / Vector.Load(exposures.Start + at)).Store(exposures.Start + at);
            }
        }

        Score(photons, deposited, arrivingKev.Start, owners: null);
    }

    /// <summary>Scores the kerma of points on tracks, and empties their queue.</summary>
    /// <param name="points">A weight is the length that a point stands for, in mm, and a cell is the index of its photon.</param>
    /// <param name="photons">Whose tracks they are.</param>
    /// <param name="random">For rounding.</param>
    [MethodImpl(Wide.Hot)]
    public void ScoreTracks(PhotonQueue points, PhotonQueue photons, ref RandomLanes random)
    {
        // A short step through air can be worth only a unit or two, always the same. Rounding at random keeps its mean.
        dither = random.Next() - Wide.All(0.5f);
        var count = points.Count;
        for (var at = 0; at < count; at += Floats.Count)
            scene.Seek(points, at, points.Position(at), Ints.AllBitsSet);
        scene.Resolve(points);
        scene.Coefficients(scene.Tables.Absorption, points.Matter, points.Energy, count, absorbed.Start);
        for (var at = 0; at < count; at += Floats.Count)
        {
            var track = Vector.Load(points.Energy + at) * Vector.Load(points.Weight + at);
            (Vector.Load(absorbed.Start + at) * track).Store(absorbed.Start + at);
            (Matter.Density(Vector.Load(points.Matter + at)) * track).Store(exposures.Start + at);
        }

        Score(points, absorbed.Start, points.Energy, photons);
        points.Count = 0;
    }

    /// <summary>Scores for voxels are handed to the tally in long runs. Call this after the last.</summary>
    public void Flush()
    {
        tally.Voxels?.Add(scores.AsSpan(0, waiting));
        waiting = 0;
    }

    [MethodImpl(Wide.Hot)]
    private void Score(PhotonQueue places, float* keV, float* photonKev, PhotonQueue? owners)
    {
        var count = places.Count;
        var labels = labelPlaces.Start;
        for (var at = 0; at < count; at += Floats.Count)
        {
            Units(Vector.Load(keV + at)).Store(amounts.Start + at);
            Matter.Medium(Vector.Load(places.Matter + at)).Store(labels + at);
        }

        Lookups.Replace(placeOfMedium, labels, count);
        if (tally.Voxels is not null)
            FindCells(places);
        for (var at = 0; at < count; at += Floats.Count)
            ((Vector.Load(labels + at) & Wide.All(int.MaxValue)) + PhotonTag.Group(Vector.Load(places.Tag + at))).Store(
                labels + at
            );
        if (scene.ZoneCount > 0)
            FindZones(places);

        Book(amounts.Start, count, layer: 0);
        for (var response = 0; response < responses.Length; response++)
        {
            Respond(responses[response], photonKev, count);
            Book(responded.Start, count, layer: 1 + response);
        }

        if (tally.Voxels is not null)
        {
            Respond(ResponseTables.Skin, photonKev, count);
            ScoreVoxels(places, owners);
        }
    }

    [MethodImpl(Wide.Inline)]
    private Vector<uint> Units(Floats keV) =>
        Vector.AsVectorUInt32(Vector.ConvertToInt32Native(Vector.Round(keV * Counters.UnitsPerKev + dither)));

    /// <summary>A place that is in no organ gets -1.</summary>
    [MethodImpl(Wide.Hot)]
    private void FindZones(PhotonQueue places)
    {
        var count = places.Count;
        var found = zonePlaces.Start;
        var voxels = (int*)responded.Start;
        for (var at = 0; at < count; at += Ints.Count)
        {
            var voxel = scene.VoxelOf(places, at);
            voxel.Store(voxels + at);
            Vector.Max(voxel, Ints.Zero).Store(found + at);
        }

        Lookups.Replace(scene.Phantom.Voxels!.Organs!.Zones, found, count);
        for (var at = 0; at < count; at += Ints.Count)
        {
            var zone = Vector.Load(found + at) & Vector.GreaterThanOrEqual(Vector.Load(voxels + at), Ints.Zero);
            var region = zone + Wide.All(tally.LabelCount);
            var place = region * GroupedScores.Groups + PhotonTag.Group(Vector.Load(places.Tag + at));
            (place | Vector.Equals(zone, Ints.Zero)).Store(found + at);
        }
    }

    [MethodImpl(Wide.Hot)]
    private void Book(uint* booked, int count, int layer)
    {
        var labels = (uint*)labelPlaces.Start;
        var zones = zonePlaces.Start;
        fixed (ulong* counters = &sheet[layer * tally.RegionCount * GroupedScores.Groups])
        {
            for (nint i = 0; i < count; i++)
                counters[labels[i]] += booked[i];
            if (scene.ZoneCount == 0)
                return;

            // A place of -1 adds nothing to the first counter, which is cheaper than a branch.
            for (nint i = 0; i < count; i++)
            {
                var inZone = ~zones[i] >> 31;
                counters[zones[i] & inZone] += booked[i] & (uint)inZone;
            }
        }
    }

    [MethodImpl(Wide.Hot)]
    private void Respond(float[] response, float* photonKev, int count)
    {
        var values = (int*)responded.Start;
        for (var at = 0; at < count; at += Floats.Count)
            EnergyGrid.Bin(Vector.Load(photonKev + at)).Store(values + at);
        Lookups.Replace(response, values, count);
        for (var at = 0; at < count; at += Floats.Count)
            Units(Vector.Load((float*)values + at) * Vector.Load(exposures.Start + at)).Store(responded.Start + at);
    }

    /// <summary>The voxel of each place; negative where it is not the patient's matter, or nothing is scored.</summary>
    [MethodImpl(Wide.Hot)]
    private void FindCells(PhotonQueue places)
    {
        var count = places.Count;
        for (var at = 0; at < count; at += Floats.Count)
        {
            var isOther = Vector.GreaterThanOrEqual(Vector.Load(labelPlaces.Start + at), Ints.Zero);
            var isNothing = Vector.Equals(Vector.Load((int*)amounts.Start + at), Ints.Zero);
            (voxelLookup.Find(places.Position(at)) | isOther | isNothing | ~Wide.First(count - at)).Store(cells.Start + at);
        }
    }

    /// <summary>A history that returns to a voxel after scoring in another is rare, and counts as a new one.</summary>
    [MethodImpl(Wide.Hot)]
    private void ScoreVoxels(PhotonQueue places, PhotonQueue? owners)
    {
        var count = places.Count;
        var voxels = cells.Start;
        var scoring = (uint*)zonePlaces.Start;
        var end = scoring;
        for (var at = 0; at < count; at += Ints.Count)
        {
            var scores = Vector.GreaterThanOrEqual(Vector.Load(voxels + at), Ints.Zero);
            (places.LanesOf(scores) + Wide.All(at)).Store((int*)end);
            end += BitOperations.PopCount(Wide.Bits(scores));
        }

        var ownerOf = labelPlaces.Start;
        for (var at = 0; at < count; at += Ints.Count)
            (owners is null ? Ints.Indices + Wide.All(at) : Vector.Load(places.Cell + at)).Store(ownerOf + at);

        var lastVoxels = (owners ?? places).Cell;
        var carried = (uint*)(owners ?? places).Carried;
        var own = amounts.Start;
        var asSkin = responded.Start;
        var tags = places.Tag;
        fixed (VoxelScore* first = scores)
        {
            var score = first + waiting;
            for (var next = scoring; next < end; next++)
            {
                nuint i = *next;
                nint owner = ownerOf[i];
                var before = carried[owner] & (uint)-(lastVoxels[owner] == voxels[i] ? 1 : 0);
                *score++ = new(voxels[i], own[i], before, asSkin[i], tags[i]);
                lastVoxels[owner] = voxels[i];
                carried[owner] = before + own[i];
            }

            waiting = (int)(score - first);
        }

        if (waiting >= ScoresAtOnce)
            Flush();
    }
}
