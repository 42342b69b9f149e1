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
    private const int Length = PhotonQueue.Capacity + Wide.MaxLanes;

    private readonly CellLookup voxelLookup = tally.Options.Grid is { } grid ? new(grid) : default;
    private readonly float[][] responses = [.. (tally.Options.Responses ?? []).Select(ResponseTables.Of)];
    private readonly VoxelScore[] scores = new VoxelScore[tally.Voxels is null ? 0 : ScoresAtOnce + PhotonQueue.Capacity];

    // For each photon of the queue that is being scored: its counters on the sheet, and what it adds.
    private readonly int[] labelPlaces = new int[Length];
    private readonly int[] zonePlaces = new int[Length];
    private readonly uint[] amounts = new uint[Length];
    private readonly uint[] responded = new uint[Length];
    private Floats dither;
    private int waiting;

    /// <summary>Scores keV at the position of each photon of a queue.</summary>
    [MethodImpl(Wide.Hot)]
    public void Score(PhotonQueue photons, float* energies, ref RandomLanes random)
    {
        // A short step through air can be worth only a unit or two, always the same. Rounding at random keeps its mean.
        dither = tally.Options.TrackLength ? random.Next() - Wide.All(0.5f) : Floats.Zero;
        fixed (int* labels = scene.LabelOfMedium)
        {
            for (var at = 0; at < photons.Count; at += Floats.Count)
            {
                Units(Vector.Load(energies + at)).CopyTo(amounts, at);
                var label = Wide.Gather(labels, Matter.Medium(Vector.Load(photons.Matter + at)));
                (label * GroupedScores.Groups + PhotonTag.Group(Vector.Load(photons.Tag + at))).CopyTo(labelPlaces, at);
            }
        }

        if (scene.ZoneCount > 0)
            FindZones(photons);
        Book(amounts, photons.Count, layer: 0);
        for (var response = 0; response < responses.Length; response++)
        {
            Respond(responses[response], photons, energies);
            Book(responded, photons.Count, layer: 1 + response);
        }

        if (tally.Voxels is not null)
            ScoreVoxels(photons, energies);
    }

    /// <summary>Scores for voxels are handed to the tally in long runs. Call this after the last.</summary>
    public void Flush()
    {
        tally.Voxels?.Add(scores.AsSpan(0, waiting));
        waiting = 0;
    }

    [MethodImpl(Wide.Inline)]
    private Vector<uint> Units(Floats keV) =>
        Vector.AsVectorUInt32(Vector.ConvertToInt32Native(Vector.Round(keV * Counters.UnitsPerKev + dither)));

    /// <summary>A photon that is in no organ gets the place -1.</summary>
    [MethodImpl(Wide.Hot)]
    private void FindZones(PhotonQueue photons)
    {
        for (var at = 0; at < photons.Count; at += Ints.Count)
            scene.VoxelOf(photons, at).CopyTo(zonePlaces, at);
        var zones = scene.Phantom.Voxels!.Organs!.Zones;
        for (var i = 0; i < photons.Count; i++)
        {
            var zone = zonePlaces[i] < 0 ? 0 : zones[zonePlaces[i]];
            zonePlaces[i] = zone == 0 ? -1 : (tally.LabelCount + zone) * GroupedScores.Groups + PhotonTag.Group(photons.Tag[i]);
        }
    }

    [MethodImpl(Wide.Hot)]
    private void Book(uint[] booked, int count, int layer)
    {
        var counters = sheet.AsSpan(layer * tally.RegionCount * GroupedScores.Groups);
        for (var i = 0; i < count; i++)
            counters[labelPlaces[i]] += booked[i];
        for (var i = 0; i < count && scene.ZoneCount > 0; i++)
        {
            if (zonePlaces[i] >= 0)
                counters[zonePlaces[i]] += booked[i];
        }
    }

    /// <summary>
    /// An absorbed energy is the fluence times the matter's mu_en / rho. Times the response's over the matter's, at the photon's
    /// energy before it collided, it is what the same mass of that response absorbs.
    /// </summary>
    [MethodImpl(Wide.Hot)]
    private void Respond(float[] response, PhotonQueue photons, float* energies)
    {
        var hasCollided = !tally.Options.TrackLength;
        fixed (int* materials = scene.MaterialOfMedium)
        fixed (
            float* own = scene.Tables.Absorption,
                other = response
        )
        {
            for (var at = 0; at < photons.Count; at += Floats.Count)
            {
                var absorbed = Vector.Load(energies + at);
                var bin = EnergyGrid.Bin(Vector.Load(photons.Energy + at) + (hasCollided ? absorbed : Floats.Zero));
                var row = Wide.Gather(materials, Matter.Medium(Vector.Load(photons.Matter + at))) * EnergyGrid.Bins;
                Units(absorbed * Wide.Gather(other, bin) / Wide.Gather(own, row + bin)).CopyTo(responded, at);
            }
        }
    }

    [MethodImpl(Wide.Hot)]
    private void ScoreVoxels(PhotonQueue photons, float* energies)
    {
        Respond(ResponseTables.Skin, photons, energies);
        var carried = (uint*)photons.Carried;
        var scoring = waiting;
        fixed (int* isPatient = scene.PatientMaskOfMedium)
        {
            for (var at = 0; at < photons.Count; at += Floats.Count)
            {
                var voxel = voxelLookup.Find(photons.Position(at));
                var counts =
                    Wide.Gather(isPatient, Matter.Medium(Vector.Load(photons.Matter + at)))
                    & Vector.GreaterThan(Vector.AsVectorInt32(new Vector<uint>(amounts, at)), Ints.Zero)
                    & Vector.GreaterThanOrEqual(voxel, Ints.Zero);
                for (var lanes = Wide.Bits(counts & Wide.First(photons.Count - at)); lanes != 0; )
                {
                    // A history that returns to a voxel after scoring in another is rare, and counts as a new one.
                    var i = at + Wide.TakeLane(ref lanes);
                    var cell = voxel[i - at];
                    var before = carried[i] & (photons.Cell[i] == cell ? ~0u : 0u);
                    scores[scoring++] = new(new(cell, amounts[i], before), responded[i], GroupedScores.HalfOf(photons.Tag[i]));
                    photons.Cell[i] = cell;
                    carried[i] = before + amounts[i];
                }
            }
        }

        waiting = scoring;
        if (waiting >= ScoresAtOnce)
            Flush();
    }
}
