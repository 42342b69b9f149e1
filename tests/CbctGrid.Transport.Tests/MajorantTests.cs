using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Transport.Tests;

/// <summary>A majorant that is too low anywhere loses collisions there without a sign. One that is too high wastes steps.</summary>
public unsafe class MajorantTests
{
    private const float FarthestMm = 10_000;

    /// <summary>Each photon is aimed at a point of matter, so that thin sheets and the corners of voxels are met too.</summary>
    [Theory]
    [InlineData(1, true, false, "air")]
    [InlineData(2, true, false, null)]
    [InlineData(3, true, true, "air")]
    [InlineData(4, false, false, "air")]
    [InlineData(5, false, true, null)]
    [InlineData(6, true, false, "water")]
    public void The_bound_holds_along_every_step_at_every_energy(int seed, bool withVoxels, bool withRoom, string? surroundings)
    {
        var random = new RandomScenes(seed);
        var scene = new Scene(random.Phantom(withVoxels, withRoom, surroundings is null ? null : Bench.Find(surroundings)));
        var passed = Enumerable.Range(0, 8).SelectMany(round => Walk(scene, random, mayJump: round % 2 == 0)).ToArray();
        var matter = new int[passed.Length];
        scene.Locate([.. passed.Select(place => place.Point)], matter, new());

        var densest = passed
            .Zip(matter, (place, found) => (place.Level, Matter: found))
            .GroupBy(pair => (pair.Level, Matter.Medium(pair.Matter)))
            .Select(alike => alike.MaxBy(pair => Matter.Density(pair.Matter)));
        foreach (var (level, found) in densest)
        {
            Assert.DoesNotContain(Enumerable.Range(0, EnergyGrid.Bins), bin =>
                scene.Attenuation(found, bin) > scene.Majorants.Table[AttenuationLevels.Entry(level, bin)]
            );
        }

        var labels = matter.Select(scene.LabelOf).ToHashSet();
        Assert.All(["sheet", "wire", "couch"], (string label) => Assert.Contains(scene.Labels.ToList().IndexOf(label), labels));
    }

    [Fact]
    public void A_voxel_of_steel_shortens_only_the_steps_near_it()
    {
        var grid = VoxelGrid.Centered(50, 50, 50, new(4, 4, 4));
        Tissue[] tissues = [new("water", MaterialLibrary.Water), new("steel", Bench.Find("steel"))];
        var indices = new byte[grid.Count];
        indices[grid.IndexOf(25, 25, 25)] = 1;
        float[] densities = [.. indices.Select(index => (float)tissues[index].Material.Density)];
        var bounds = BoundsIn(new(new(new(grid, tissues, indices, densities), [], null)));
        var photons = new PhotonQueue { Count = 3 };
        Place(photons, 0, new(2, 2, 2), Vec3.UnitX, 60);
        Place(photons, 1, new(-60, 2, 2), Vec3.UnitX, 60);
        Place(photons, 2, new(20, 2, 2), Vec3.UnitX, 60);
        bounds.Find(photons, freePaths: null);

        // A band of energies is 0.4 keV wide, over which steel's attenuation falls by 2%.
        Assert.InRange(bounds.Majorant[0] / tissues[1].Material.Attenuation(60), 0.9999, 1.02);
        Assert.InRange(bounds.Majorant[1] / MaterialLibrary.Water.Attenuation(60), 0.9999, 1.02);
        Assert.InRange(bounds.Reach[1], 50, 60.01);
        Assert.Equal((bounds.Majorant[1], true), (bounds.Majorant[2], bounds.Reach[2] > 80));
    }

    private static LocalBounds BoundsIn(Scene scene) => new(scene.Majorants, new(Bench.View, Bench.Arm.Detector), FarthestMm);

    private static void Place(PhotonQueue photons, int index, Point3 position, Vec3 direction, double keV)
    {
        // A direction is set for a whole register, so the photons must be placed in order.
        photons.SetPositionOf(index, position);
        photons.SetDirection(index, Vec3Wide.All(direction));
        photons.Energy[index] = (float)keV;
    }

    private static Point3 PositionOf(PhotonQueue photons, int index) =>
        new(photons.PositionOf(index).X, photons.PositionOf(index).Y, photons.PositionOf(index).Z);

    /// <summary>
    /// Takes the longest steps that the bounds allow, until each photon has passed its aim. Gives that point, and the ends and a
    /// random point of every step, with the level that was said to hold there.
    /// </summary>
    private static List<(Point3 Point, int Level)> Walk(Scene scene, RandomScenes random, bool mayJump)
    {
        const int Count = 512;
        const int MaxSteps = 500;
        var bounds = BoundsIn(scene);
        var photons = new PhotonQueue { Count = Count };
        var directions = new Vec3[Count];
        var toGo = new double[Count];
        for (var i = 0; i < Count; i++)
        {
            directions[i] = random.Direction();
            toGo[i] = Math.Pow(10, random.Between(-1, 3));
            Place(photons, i, random.PointIn(scene.Phantom) - toGo[i] * directions[i], directions[i], random.Between(5, 150));
        }

        List<(Point3, int)> passed = [];
        void Pass(int photon, Point3 start, double length, int level)
        {
            if (toGo[photon] < 0)
                return;
            double[] distances = [0, random.Between(0, length), length, Math.Min(toGo[photon], length)];
            passed.AddRange(distances.Select(distance => (start + distance * directions[photon], level)));
            toGo[photon] -= length;
        }

        var freePaths = new LaneArray<float>();
        for (var step = 0; step < MaxSteps && toGo.Max() >= 0; step++)
        {
            var starts = Enumerable.Range(0, Count).Select(i => PositionOf(photons, i)).ToArray();
            new Span<float>(freePaths.Start, Count).Fill(10);
            bounds.Find(photons, mayJump ? freePaths.Start : null);
            for (var i = 0; i < Count; i++)
            {
                var start = PositionOf(photons, i);
                if (start != starts[i])
                    Pass(i, starts[i], (start - starts[i]).Length(), level: 0);
                Pass(i, start, bounds.Reach[i], bounds.Level[i]);
                photons.SetPositionOf(i, toGo[i] < 0 ? start : start + bounds.Reach[i] * directions[i]);
            }
        }

        GC.KeepAlive(freePaths);
        Assert.True(toGo.Max() < 0, "A photon is stuck at a face.");
        return passed;
    }
}
