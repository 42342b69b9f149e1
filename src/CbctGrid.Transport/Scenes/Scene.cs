using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;

namespace CbctGrid.Transport.Scenes;

/// <summary>
/// A phantom made ready for transport. It is built once, never changes, and is shared by all threads and views. A medium is
/// a label with a composition; medium 0 is the surroundings.
/// </summary>
internal sealed unsafe class Scene
{
    private readonly CellLookup voxelLookup;

    // The surroundings first, where the index -1 of a point outside the grid finds them.
    private readonly int[] voxels;

    // Where each medium's material starts in a table over energy.
    private readonly int[] rowOfMedium;

    public Scene(Phantom phantom)
    {
        Phantom = phantom;
        List<(string? Label, Material Composition, bool IsOfBody)> media =
        [
            (null, Composition(phantom.Surroundings ?? MaterialLibrary.Air), false),
        ];
        int Medium(string label, Material material, bool isOfBody)
        {
            var medium = (label, Composition(material), isOfBody);
            if (!media.Contains(medium))
                media.Add(medium);
            if (media.Count > Matter.MaxMedia)
                throw new InputException(
                    $"Monte Carlo takes at most {Matter.MaxMedia - 1} pairs of label and material. Let shapes share a label."
                );
            return media.IndexOf(medium);
        }

        var tissueMedia = phantom
            .Voxels?.Tissues.Select(tissue => Medium(tissue.Label, tissue.Material, isOfBody: false))
            .ToArray();
        FirstBodyMedium = media.Count;
        voxels = HugePages.Allocate<int>(1 + (phantom.Voxels?.Densities.Length ?? 0));
        voxels[0] = Matter.Pack(0, phantom.Surroundings?.Density ?? 0);
        if (phantom.Voxels is { } volume)
        {
            voxelLookup = new(volume.Grid);
            for (var i = 0; i < volume.Densities.Length; i++)
                voxels[1 + i] = Matter.Pack(tissueMedia![volume.TissueIndices[i]], volume.Densities[i]);
        }

        BodyMatter =
        [
            .. phantom.Bodies.Select(body =>
                Matter.Pack(Medium(body.Label, body.Material, isOfBody: true), body.Material.Density)
            ),
        ];
        Bodies = BodyMatter.Length == 0 ? null : new([.. phantom.Bodies.Select(body => body.Shape)], BodyMatter);

        List<string> labels = [.. media.Skip(1).Select(medium => medium.Label!).Distinct()];
        List<Material> compositions = [.. media.Select(medium => medium.Composition).Distinct()];
        Labels = labels;
        LabelOfMedium = [.. media.Select(medium => medium.Label is null ? labels.Count : labels.IndexOf(medium.Label))];
        MaterialOfMedium = [.. media.Select(medium => compositions.IndexOf(medium.Composition))];
        rowOfMedium = Array.ConvertAll(MaterialOfMedium, material => material * EnergyGrid.Bins);
        PatientMaskOfMedium = [.. media.Select(medium => medium.Label is { } label && phantom.IsPatient(label) ? -1 : 0)];
        PatientBounds = (phantom with { Bodies = [.. phantom.Bodies.Where(body => phantom.IsPatient(body.Label))] }).Bounds();
        Tables = new(compositions);
        Majorants = new(this);
    }

    public Phantom Phantom { get; }

    /// <summary>The labels of the tissues and then of the bodies, each once.</summary>
    public IReadOnlyList<string> Labels { get; }

    /// <summary>A place in <see cref="Labels"/>; the surroundings have the place after the last.</summary>
    public int[] LabelOfMedium { get; }

    /// <summary>A place in <see cref="InteractionTables.Materials"/>.</summary>
    public int[] MaterialOfMedium { get; }

    /// <summary>All bits set for the patient's media, and none for the others.</summary>
    public int[] PatientMaskOfMedium { get; }

    /// <summary>The media from this one on are those of bodies.</summary>
    public int FirstBodyMedium { get; }

    /// <summary>Round the voxels and the patient's bodies.</summary>
    public Bounds PatientBounds { get; }

    /// <summary>Of the organs; 0 without any.</summary>
    public int ZoneCount => Phantom.Voxels?.Organs?.ZoneCount ?? 0;

    public InteractionTables Tables { get; }

    public Majorants Majorants { get; }

    public int Surroundings => voxels[0];

    public int[] BodyMatter { get; }

    public BodyIndex? Bodies { get; }

    public ReadOnlySpan<int> VoxelMatter => voxels.AsSpan(1);

    public int LabelOf(int matter) => LabelOfMedium[Matter.Medium(matter)];

    public bool IsPatient(int matter) => PatientMaskOfMedium[Matter.Medium(matter)] != 0;

    /// <summary>The voxel of each photon of one register; -1 where there is none, or a body has taken its place.</summary>
    [MethodImpl(Wide.Inline)]
    public Ints VoxelOf(PhotonQueue photons, int at) =>
        voxelLookup.Find(photons.Position(at))
        | Vector.GreaterThanOrEqual(Matter.Medium(Vector.Load(photons.Matter + at)), Wide.All(FirstBodyMedium));

    /// <summary>In 1/mm.</summary>
    public float Attenuation(int matter, int bin) => Coefficient(Tables.Total, matter, bin);

    /// <summary>One of the <see cref="Tables"/> for some matter, in 1/mm.</summary>
    public float Coefficient(float[] table, int matter, int bin) =>
        Matter.Density(matter) * table[rowOfMedium[Matter.Medium(matter)] + bin];

    /// <summary>Writes one of the <see cref="Tables"/> for some pairs of matter and energy, in 1/mm and in whole registers.</summary>
    [MethodImpl(Wide.Hot)]
    public void Coefficients(float[] table, int* matter, float* energy, int count, float* perMm)
    {
        count = Wide.Whole(count);
        var entries = (uint*)perMm;
        for (var at = 0; at < count; at += Ints.Count)
            (EnergyGrid.Bin(Vector.Load(energy + at)) << 16 | Matter.Medium(Vector.Load(matter + at))).Store((int*)entries + at);
        fixed (int* rows = rowOfMedium)
        fixed (float* values = table)
        {
            // Each entry holds a medium in its lower half and a bin in its upper, and then its value.
            [MethodImpl(Wide.Inline)]
            static float Value(float* values, int* rows, ushort* halves) => values[(nuint)(uint)rows[halves[0]] + halves[1]];
            for (var at = perMm; at < perMm + count; at += 4)
            {
                at[0] = Value(values, rows, (ushort*)at);
                at[1] = Value(values, rows, (ushort*)(at + 1));
                at[2] = Value(values, rows, (ushort*)(at + 2));
                at[3] = Value(values, rows, (ushort*)(at + 3));
            }
        }

        for (var at = 0; at < count; at += Ints.Count)
            (Vector.Load(perMm + at) * Matter.Density(Vector.Load(matter + at))).Store(perMm + at);
    }

    /// <summary>
    /// Begins to locate one register of a queue, and asks for its voxels, so that they arrive while the caller works on. The
    /// photons' matter is not valid again until <see cref="Resolve"/>, and then only in the wanted lanes.
    /// </summary>
    [MethodImpl(Wide.Inline)]
    public void Seek(PhotonQueue points, int at, in Vec3Wide position, Ints wanted)
    {
        if (voxels.Length == 1)
            return;
        var found = points.Matter + at;
        (voxelLookup.Find(position) | ~wanted).Store(found);
        var table = (int*)Unsafe.AsPointer(ref voxels[1]);
        for (var lane = 0; lane < Ints.Count; lane += 4)
        {
            Wide.Prefetch(table + found[lane]);
            Wide.Prefetch(table + found[lane + 1]);
            Wide.Prefetch(table + found[lane + 2]);
            Wide.Prefetch(table + found[lane + 3]);
        }
    }

    /// <summary>Sets the matter of each photon of a queue to what fills the position that was sought.</summary>
    [MethodImpl(Wide.Hot)]
    public void Resolve(PhotonQueue points, bool withBodies = true)
    {
        if (voxels.Length == 1)
            new Span<int>(points.Matter, Wide.Whole(points.Count)).Fill(voxels[0]);
        else
            Lookups.Replace(voxels, points.Matter, points.Count, origin: 1);
        if (withBodies)
            Bodies?.Overlay(points);
    }

    /// <summary>What fills each of some points.</summary>
    public void Locate(ReadOnlySpan<Point3> points, Span<int> matter, PhotonQueue scratch, bool withBodies = true)
    {
        for (var first = 0; first < points.Length; first += PhotonQueue.Capacity)
        {
            scratch.Count = Math.Min(PhotonQueue.Capacity, points.Length - first);
            for (var i = 0; i < scratch.Count; i++)
                scratch.SetPositionOf(i, points[first + i]);
            for (var at = 0; at < scratch.Count; at += Ints.Count)
                Seek(scratch, at, scratch.Position(at), Ints.AllBitsSet);
            Resolve(scratch, withBodies);
            new Span<int>(scratch.Matter, scratch.Count).CopyTo(matter[first..]);
        }
    }

    private static Material Composition(Material material) => material with { Name = "", Density = 1 };
}
