using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Spectra;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Scenes;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Transport.Tests;

public class PointDoseTests(ITestOutputHelper output)
{
    private static readonly View Front = Bench.Arm.ViewAt(Pose.At(0, 0));

    /// <summary>The rays to a point are set against the tracks through a thin plate round it, which share no code with them.</summary>
    [SlowTheory]
    [InlineData("water", 1, 60)]
    [InlineData("cortical-bone", 1, 40)]
    [InlineData("Al", 0.02, 60)]
    public void Kerma_on_and_in_matter_is_that_of_the_tracks_there(string material, double scale, double keV)
    {
        var matter = Bench.Find(material) with { Density = Bench.Find(material).Density / Math.Sqrt(scale) };
        Point3[] points = [new(0, -0.2 * scale, 0), new(0, 0.2 * scale, 0), new(0, 10 * scale, 0)];
        Body[] bodies =
        [
            // Tracks score at even steps only round light matter, so the block takes the place of some.
            new(Shape.Box(new(0, 30 * scale, 0), scale * new Vec3(100, 60, 100)), MaterialLibrary.Air, "block"),
            new(Shape.Box(new(0, 30 * scale, 0), scale * new Vec3(100, 60, 100)), matter, "block"),
            .. points.Select(
                (point, index) =>
                    new Body(
                        Shape.Box(point, scale * new Vec3(16, 0.4, 16)),
                        index == 0 ? MaterialLibrary.Air : matter,
                        $"plate {index}"
                    )
            ),
        ];
        var scene = new Scene(new(null, bodies, null));
        var simulation = new Simulation(
            scene,
            new Beam(Spectrum.Monochromatic(keV), Collimation: new(90 * scale, 90 * scale)),
            new(),
            Bench.Arm.Detector
        );
        var fine = VoxelGrid.Centered(1, 1, 1, 2 * scale * new Vec3(1, 1, 1));

        var rays = simulation.Run(1_500_000, new(Points: points), view: Front).Dose;
        var tracks = simulation
            .Run(1_500_000, new(fine, TrackLength: true) { Responses = [DoseResponse.AirKerma] }, seed: 2, view: Front)
            .Dose;

        var plates = new DoseRegions(scene, Workers.Shared).Labels;
        for (var point = 0; point < points.Length; point++)
        {
            var inPlate = new DoseTotal((tracks, 1)).Milligray(plates[1 + point], DoseResponse.AirKerma);
            output.WriteLine(
                $"{rays.AirKerma(point).Scaled(1 / inPlate.Value)}, and the plate's error is {inPlate.Stderr / inPlate.Value}."
            );
            Bench.Agree(inPlate, rays.AirKerma(point));
            Assert.InRange(double.Hypot(inPlate.Stderr, rays.AirKerma(point).Stderr) / inPlate.Value, 0.001, 0.015);
        }
    }

    [Theory]
    [InlineData(20, 0.61)]
    [InlineData(60, 1.74)]
    [InlineData(100, 1.65)]
    public void In_a_free_beam_the_ambient_dose_is_the_kerma_times_icrps_coefficient(double keV, double svPerGy)
    {
        var far = new Body(Shape.Sphere(new(0, 0, 900), 1), MaterialLibrary.Water, "far");
        var simulation = new Simulation(
            new(new(null, [far], null)),
            new Beam(Spectrum.Monochromatic(keV)),
            new(),
            Bench.Arm.Detector
        );

        var tally = simulation.Run(1000, new(Points: [default]), view: Front).Dose;

        var fluence =
            1 / (simulation.BeamOf(new(Front, 0, 0, 0, 0)).FieldOf(Front, Bench.Arm.Detector).SolidAngle(Front) * 785 * 785);
        Assert.Equal(1, tally.AirKerma(0).Value / (fluence * BeamQuality.AirKermaPerFluence(keV)), 1e-3);
        Assert.Equal(svPerGy, Ambient(tally, tally.CellOfPoint(0, PointScore.AmbientDose)).Value / tally.AirKerma(0).Value, 1e-3);
        Assert.Equal(1, tally.Regions.Mean(tally.CellOfSpectrum(0, (int)keV / 2 - 1)).Value / DoseTally.RayScale / fluence, 1e-3);
    }

    [Fact]
    public void A_point_in_a_pencil_beam_does_not_overflow_its_counters()
    {
        var beam = new Beam(Spectrum.Monochromatic(60), Collimation: new(1e-3, 1e-3));
        var simulation = new Simulation(new(new(null, [Bench.Water], null)), beam, new(), Bench.Arm.Detector);

        var tally = simulation.Run(130_000, new(Points: [new(0, -100, 0)]), view: Front).Dose;

        var kerma = BeamQuality.AirKermaPerFluence(60) / Math.Pow(1e-3 * 685 / 1200, 2);
        Assert.Equal(1, tally.AirKerma(0, withScatter: false).Value / kerma, 1e-3);
    }

    [Fact]
    public void Single_scatter_from_a_bead_has_comptons_energy_and_the_spectrum_gives_the_kerma()
    {
        var bead = new Body(Shape.Sphere(default, 1), Bench.Find("polyethylene"), "bead");
        var beam = new Beam(Spectrum.Monochromatic(100), Collimation: new(3, 3));
        var simulation = new Simulation(new(new(null, [bead], null)), beam, new(), Bench.Arm.Detector);

        var tally = simulation.Run(400_000, new(Points: [new(500, 0, 0)]), view: Front).Dose;

        // At a right angle, 100 keV become 100 / (1 + 100 / 511) = 83.6.
        var bins = Enumerable
            .Range(0, DoseTally.SpectrumBins)
            .Select(bin => tally.Regions.Mean(tally.CellOfSpectrum(0, bin)).Value / DoseTally.RayScale)
            .ToArray();
        Assert.InRange(bins[41] / bins.Sum(), 0.95, 0.999);
        Assert.Equal(
            1,
            bins.Select((fluence, bin) => fluence * BeamQuality.AirKermaPerFluence(2 * bin + 1)).Sum() / tally.AirKerma(0).Value,
            0.01
        );
    }

    [Fact]
    public void A_planes_pixels_agree_with_points_in_them_also_in_the_beam()
    {
        var plane = new RoomPlane(VoxelGrid.Centered(9, 1, 2, new(60, 60, 60), new(240, -400, 0)), Normal: 1);
        int[] pixels = [0, 3, 8, 14];
        var beam = Bench.Tube with { Collimation = new(220, 400) };
        var simulation = new Simulation(new(new(null, [Bench.Water], null)), beam, new(), Bench.Arm.Detector);

        var tally = simulation
            .Run(600_000, new(Points: [.. pixels.Select(plane.Grid.PositionOf)]) { Plane = plane }, view: Front)
            .Dose;

        Estimate OfPoint(int point) => Ambient(tally, tally.CellOfPoint(point, PointScore.AmbientDose));
        foreach (var (point, pixel) in pixels.Index())
        {
            Bench.Agree(OfPoint(point), Ambient(tally, tally.CellOfPixel(pixel)));
            Assert.InRange(Ambient(tally, tally.CellOfPixel(pixel)).Stderr / OfPoint(point).Value, 0.001, 0.03);
        }

        Assert.InRange(OfPoint(0).Value / OfPoint(1).Value, 100, 1e4);
    }

    [Fact]
    public void A_housing_leaks_its_rating_and_a_screen_weakens_that_exponentially()
    {
        var housing = TubeHousing.Rated(mgyPerHour: 0.876, kvp: 150, milliamperes: 3.3, anodeDeg: 12)!;
        var screen = new Body(Shape.Box(new(500, 0, 0), new(0.5, 400, 400)), Bench.Find("Pb"), "screen");
        var sight = new LineOfSight(new(new(null, [screen], null)));
        var leaking = housing.Leaking(150);
        double MgyPerHour(Point3 point) =>
            3.3
            * 3600
            * sight
                .Fluence(leaking, default, point)
                .Zip(leaking.EnergiesKev, (fluence, keV) => fluence * BeamQuality.AirKermaPerFluence(keV))
                .Sum();

        Assert.Equal(0.876, MgyPerHour(new(0, 1000, 0)), 1e-3);
        Assert.Equal(0.876 / 4, MgyPerHour(new(-2000, 0, 0)), 1e-3);
        var thicker = housing with { LeadMm = housing.LeadMm + 0.5 };
        Assert.Equal(1, MgyPerHour(new(1000, 0, 0)) / (3.3 * 3600 * thicker.Leaking(150).AirKermaPerMas(1000)), 0.005);
        Assert.InRange(housing.LeadMm, 2, 2.6);
        Assert.Null(TubeHousing.Rated(mgyPerHour: 1e4, kvp: 40, milliamperes: 0.001, anodeDeg: 12));
    }

    private static Estimate Ambient(DoseTally tally, int cell) => tally.Regions.Mean(cell).Scaled(DoseTally.MilligrayPerRayUnit);
}
