using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Spectra;
using CbctGrid.Core.Threading;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Scatter;
using CbctGrid.Transport.Scenes;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Transport.Tests;

/// <summary>The parts of forced detection, each against a closed form or against photons that are followed.</summary>
public unsafe class ForcedRayTests
{
    private const double WaterMm = 100;
    private const double BeadMm = 9;

    /// <summary>One large pixel, 400 mm along y from the origin.</summary>
    private static readonly View Ahead = new(new(0, -800, 0), new(0, 400, 0), 1000 * Vec3.UnitX, 1000 * Vec3.UnitZ);

    // The bead is about as large as a coarse cell, so the coarse scene is a poor likeness of it.
    [Theory]
    [InlineData("cortical-bone", 35)]
    [InlineData("cortical-bone", 100)]
    [InlineData("lung", 40)]
    public void Weighed_rays_have_the_transmission_of_Beers_law(string bead, float keV)
    {
        var (weights, declined) = Weigh(Bench.Find(bead), keV);
        var depth = MaterialLibrary.Water.Attenuation(keV) * (WaterMm - BeadMm) + Bench.Find(bead).Attenuation(keV) * BeadMm;
        var mean = weights.Average();
        var stderr = Math.Sqrt(weights.Average(weight => Math.Pow(weight - mean, 2)) / weights.Count);
        Assert.Equal(0, declined);
        Assert.InRange(stderr / mean, 0, 0.01);
        Bench.Agree(new(mean, stderr), new(Math.Exp(-depth), 0));
    }

    [Theory]
    [InlineData("steel", 60)]
    [InlineData("cortical-bone", 15)]
    public void Rays_that_would_get_wild_weights_are_declined(string bead, float keV)
    {
        var (weights, declined) = Weigh(Bench.Find(bead), keV);
        Assert.Equal(weights.Count, declined);
        Assert.All(weights, weight => Assert.Equal(0, weight));
    }

    // Either side of the K edges of iodine and caesium, and at slants that the table does not hold.
    [Theory]
    [InlineData(32, 1)]
    [InlineData(37, 0.8)]
    [InlineData(60, 0.3)]
    [InlineData(110, 0.7)]
    public void The_mean_response_is_that_of_photons_followed_into_the_scintillator(float keV, float cosine)
    {
        const int Photons = 100 * PhotonQueue.Capacity;
        var detector = new DetectorModel(DetectorResponse.Csi, ThresholdKev: 10);
        var view = Ahead with { DetectorCenter = default };
        var stage = new DetectorStage(detector);
        var arrived = new PhotonQueue();
        var stream = new RandomStream(7);
        var random = new RandomLanes(ref stream);
        List<double> signals = [];
        for (var sent = 0; sent < Photons; sent += PhotonQueue.Capacity)
        {
            LikePhotons.Fill(arrived, Vec3Wide.All(new Vec3(0, cosine, Math.Sqrt(1 - cosine * cosine))), keV);
            foreach (var hit in stage.Receive(arrived, view, new(view, new(1, 1)), ref random))
                signals.Add(hit.Signal);
        }

        var (mean, squarePerMean) = MeanResponse.Of(detector).At(Wide.All(keV), Wide.All(cosine));
        Assert.Equal(1, mean[0] / (signals.Sum() / Photons), 0.025);
        Assert.Equal(1, squarePerMean[0] / (signals.Sum(signal => signal * signal) / signals.Sum()), 0.025);
    }

    [Fact]
    public void A_shield_of_the_room_casts_the_shadow_that_it_does_in_a_plain_run()
    {
        var view = Bench.View;
        var shield = Shape.Sphere(view.DetectorCenter - 130 * view.Normal() + 4 * view.ColumnStep, 100);
        var phantom = new Phantom(null, [Bench.Water, new(shield, MaterialLibrary.Water, "shield")], null)
        {
            RoomLabels = ["shield"],
        };
        AgreesWithPlainRun(new(new(phantom), Bench.Tube, new(), Bench.Arm.Detector));
    }

    [Fact]
    public void Soft_scatter_through_bone_and_contrast_agent_is_counted_as_in_a_plain_run()
    {
        var iodine = new Body(Shape.Sphere(new(-25, 10, 0), 20), Bench.Find("I") with { Density = 0.05 }, "vessel");
        var bone = new Body(Shape.Cylinder(new(20, 30, 0), 15, 100), Bench.Find("cortical-bone"), "bone");
        var beam = new Beam(TungstenTube.Spectrum(50, 12).Filtered(MaterialLibrary.Aluminium, 1));
        var phantom = new Phantom(null, [Bench.Water, iodine, bone], MaterialLibrary.Air);
        AgreesWithPlainRun(new(new(phantom), beam, new(DetectorResponse.Counting, ThresholdKev: 20), Bench.Arm.Detector));
    }

    /// <summary>In each of four bands of columns, to about 1%.</summary>
    private static void AgreesWithPlainRun(Simulation simulation)
    {
        var size = simulation.Size;
        var plain = simulation.Run(6_000_000).Image;
        var forced = new ScatterEstimator(simulation, Bench.View).Run(Batch.Cut(Bench.View, 2, 0, 500_000), Workers.Shared);
        foreach (var band in Enumerable.Range(0, size.Pixels).GroupBy(pixel => pixel % size.Columns / 4))
        {
            var found = forced.Mean(band).Scaled(ImageTally.UnitsPerSignal(simulation.Detector.Response));
            Assert.InRange(found.Stderr / found.Value, 0, 0.02);
            Bench.Agree(Estimate.Sum(band.Select(pixel => plain.Pixel(ImagePart.Scatter, pixel))), found);
        }
    }

    /// <summary>Sends rays from the middle of a ball of water through a bead in it. A ray that does not pass has the weight 0.</summary>
    private static (List<double> Weights, int Declined) Weigh(Material bead, float keV)
    {
        const int Rays = PhotonQueue.Capacity / 2;
        var slant = new Vec3(0.3, 1, -0.2).Normalized();
        Body[] bodies =
        [
            Bench.Water with
            {
                Shape = Shape.Sphere(default, WaterMm),
            },
            new(Shape.Sphere(Point3.Origin + 40 * slant, BeadMm / 2), bead, "bead"),
        ];
        var scene = new Scene(new(null, bodies, null));
        var weigher = new RayWeigher(scene, new(scene, 60), new(Ahead, new(1, 1)), leastWeight: 0.05f);
        var rays = new PhotonQueue();
        var passed = new PhotonQueue();
        var declined = new PhotonQueue();
        var stream = new RandomStream(3);
        var random = new RandomLanes(ref stream);
        List<double> weights = [];
        var declinedCount = 0;
        for (var round = 0; round < 400; round++)
        {
            LikePhotons.Fill(rays, Vec3Wide.All(slant), keV);
            rays.Count = Rays;
            new Span<float>(rays.Weight, Rays).Fill(1);
            weigher.Weigh(rays, passed, declined, ref random);
            weights.AddRange(Enumerable.Range(0, Rays).Select(ray => ray < passed.Count ? passed.Weight[ray] : 0.0));
            declinedCount += declined.Count;
            passed.Count = 0;
            declined.Count = 0;
        }

        return (weights, declinedCount);
    }
}
