using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Scenes;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Tracking;

/// <summary>Books the energy that the photons of one batch leave behind to labels and dose voxels.</summary>
internal sealed unsafe class DoseScorer(Scene scene, DoseTally tally, ulong[] sheet)
{
    private const int ScoresAtOnce = 1024;

    private readonly CellLookup voxelLookup = tally.Options.Grid is { } grid ? new(grid) : default;
    private readonly Score[] scores = new Score[ScoresAtOnce + PhotonQueue.Capacity];
    private int waiting;

    /// <summary>Scores keV at the position of each photon of a queue. The energies are overwritten.</summary>
    [MethodImpl(Wide.Hot)]
    public void Score(PhotonQueue photons, float* energies)
    {
        var amounts = (uint*)energies;
        var places = stackalloc int[PhotonQueue.Capacity + Wide.MaxLanes];
        var count = photons.Count;
        fixed (int* labels = scene.LabelOfMedium)
        {
            for (var at = 0; at < count; at += Floats.Count)
            {
                Vector
                    .ConvertToInt32Native(Vector.Round(Vector.Load(energies + at) * Counters.UnitsPerKev))
                    .Store((int*)amounts + at);
                var label = Wide.Gather(labels, Matter.Medium(Vector.Load(photons.Matter + at)));
                (label * GroupedScores.Groups + PhotonTag.Group(Vector.Load(photons.Tag + at))).Store(places + at);
            }
        }

        for (var i = 0; i < count; i++)
            sheet[places[i]] += amounts[i];
        if (tally.Voxels is null)
            return;

        var carried = (uint*)photons.Carried;
        var scoring = waiting;
        for (var at = 0; at < count; at += Floats.Count)
        {
            var voxel = voxelLookup.Find(photons.Position(at));
            var amount = Vector.Load((int*)amounts + at);
            var inPhantom = Vector.GreaterThan(Matter.Medium(Vector.Load(photons.Matter + at)), Ints.Zero);
            var counts = inPhantom & Vector.GreaterThan(amount, Ints.Zero) & Vector.GreaterThanOrEqual(voxel, Ints.Zero);
            for (var lanes = Wide.Bits(counts & Wide.First(count - at)); lanes != 0; )
            {
                // A history that returns to a voxel after scoring in another is rare, and counts as a new one.
                var i = at + Wide.TakeLane(ref lanes);
                var cell = voxel[i - at];
                var before = carried[i] & (photons.Cell[i] == cell ? ~0u : 0u);
                scores[scoring++] = new(cell, amounts[i], before);
                photons.Cell[i] = cell;
                carried[i] = before + amounts[i];
            }
        }

        waiting = scoring;
        if (waiting >= ScoresAtOnce)
            Flush();
    }

    /// <summary>Scores for voxels are handed to the tally in long runs. Call this after the last.</summary>
    public void Flush()
    {
        tally.Voxels?.Add(scores.AsSpan(0, waiting));
        waiting = 0;
    }
}
