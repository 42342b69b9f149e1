using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Spectra;
using CbctGrid.Core.Threading;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Scatter;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Transport.Tests;

public class GridTests
{
    private static readonly Phantom Nothing = new(null, [], null);
    private static readonly DetectorSize Size = Bench.Arm.Detector;

    private static readonly AntiScatterGrid Built = new(PrimaryTransmission: null)
    {
        Interspace = MaterialLibrary.Aluminium,
        Cover = new(MaterialLibrary.Aluminium, 0.2),
    };

    // Geant4 11.4 with option 4 and real lead strips, in eV a history within 120 mm of the centre. It had the 100 kVp spectrum of
    // AAPM TG-195, for which the tube model stands in at the same half-value layer.
    [Fact]
    public void Scatter_over_primary_behind_real_strips_is_Geant4s()
    {
        var bare = TungstenTube.Spectrum(100, 11);
        var spectrum = bare.Filtered(MaterialLibrary.Aluminium, bare.AluminiumForHalfValueLayer(3.95));
        var water = new Phantom(null, [Bench.Water with { Shape = Shape.Cylinder(default, 100, 200) }], MaterialLibrary.Air);
        var view = new View(new(0, -785, 0), new(0, 415, 0), 80 * Vec3.UnitX, 80 * Vec3.UnitZ);
        var image = new Simulation(
            new(water),
            new(spectrum, Collimation: new(280, 270)),
            new(Grid: new(PrimaryTransmission: 0.82)),
            new(3, 3)
        )
            .Run(4_000_000, view: view)
            .Image;
        var ratio = image.Image(ImagePart.Scatter).Sum() / image.Image(ImagePart.Primary).Sum();
        Assert.Equal(1, ratio / (178.5 / 749.6), 0.04);
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(0.01, 1)]
    [InlineData(-0.06, 0.9)]
    [InlineData(0.115, 0.8)]
    [InlineData(0.5, 0.7)]
    public void The_closed_form_is_the_mean_over_rays_that_are_stepped_through_the_strips(float drift, float cosine)
    {
        const int Steps = 600;
        const double Period = 1 / 6.0;
        const double Height = 10 * (Period - 0.03);
        var aluminium = MaterialLibrary.Aluminium.Attenuation(80);
        var lead = Bench.Find("Pb").Attenuation(80);
        double Transmitted(double start)
        {
            var inLead = Enumerable
                .Range(0, Steps)
                .Count(step => (10 + start + drift * Height * (step + 0.5) / Steps) % Period < 0.03);
            return Math.Exp(-(Height * (inLead * lead + (Steps - inLead) * aluminium) / Steps + 0.4 * aluminium) / cosine);
        }

        var stepped = Enumerable.Range(0, Steps).Average(place => Transmitted(Period * (place + 0.5) / Steps));
        Assert.Equal(1, Built.Strips().Transmission(drift, cosine, Built.MatterAt(80)) / stepped, 0.003);
    }

    // The strips alone pass 0.82.
    [Theory]
    [InlineData(0.6)]
    [InlineData(0.95)]
    public void A_measured_primary_transmission_holds_at_any_energy(double measured)
    {
        var detector = new DetectorModel(DetectorResponse.Counting, Grid: new(PrimaryTransmission: measured));
        foreach (var keV in new[] { 25, 85 })
        {
            var image = new Simulation(new(Nothing), new(Spectrum.Monochromatic(keV), 3), detector, new(1, 1)).Run(200_000).Image;
            Bench.Agree(new(measured, 0), image.Pixel(ImagePart.Primary, 0));
        }
    }

    [Fact]
    public void Lead_fluoresces_only_above_its_K_edge()
    {
        double Fluorescence(double keV) =>
            new Simulation(
                new(Nothing),
                new(Spectrum.Monochromatic(keV)),
                new(DetectorResponse.Counting, Grid: new(PrimaryTransmission: null)),
                new(1, 1)
            )
                .Run(100_000)
                .Image.Pixel(ImagePart.Multiple, 0)
                .Value;

        // 18% of the photons meet lead, and three quarters of those give a K photon, of which under half head for the detector.
        Assert.InRange(Fluorescence(90), 0.005, 0.18 * 0.75 / 2);
        Assert.InRange(Fluorescence(86), 0, 0.002);
    }

    [Theory]
    [InlineData(1000, 0)]
    [InlineData(1200, 40)]
    public void Off_focus_soft_rays_lose_the_shadow_of_the_strips(double focusMm, double offsetMm)
    {
        var view = new View(default, new(offsetMm, 1200, 0), 25 * Vec3.UnitX, 25 * Vec3.UnitZ);
        var cutoff = (new AntiScatterGrid() with { FocusMm = focusMm }).Cutoff(view, Size, Spectrum.Monochromatic(16))!;
        foreach (var (column, left) in cutoff.Index())
        {
            var fromMiddle = (column - 7.5) * 25;
            Assert.Equal(1 - 10 * Math.Abs((fromMiddle + offsetMm) / 1200 - fromMiddle / focusMm), left, 0.005);
        }
    }

    [Fact]
    public void A_patch_of_the_detector_is_cut_off_like_the_pixel_that_it_covers()
    {
        var engine = new OperatorEngine(Nothing, Bench.Tube, new(Grid: Built with { FocusMm = 900 }), 1200, Workers.Serial);
        var patch = Bench.View with { DetectorCenter = Bench.View.PixelPosition(Size, 1, 0) };
        var airs = new List<float>();
        engine.Project(new(Size, [Bench.View]), false, Workers.Serial, (_, signal) => airs.Add(signal.Air[1]));
        engine.Trace(
            new(new(1, 1), [patch]),
            false,
            Workers.Serial,
            (_, render) => airs.Add(render(Bench.Tube).Air[0]),
            panelOf: _ => Bench.View
        );
        Assert.Equal(1, airs[1] / airs[0], 1e-3);
    }

    [Fact]
    public void Off_focus_and_with_a_heel_the_hybrid_gives_the_images_of_Monte_Carlo()
    {
        var heel = Heel.Fit(AnodeSide.LastColumn, 14, Bench.Tube.Spectrum, degrees => TungstenTube.Spectrum(100, 14, 0, degrees));
        var beam = Bench.Tube with { Heel = heel };
        var detector = new DetectorModel(Grid: Built with { FocusMm = 1000 });

        // The water is far from the detector, so that most of the scatter is the grid's own.
        var slab = Shape.Cylinder(Bench.View.Source + 100 * Bench.View.Normal(), 40, 60, Bench.View.Normal());
        var phantom = new Phantom(null, [Bench.Water with { Shape = slab }], null);
        var simulation = new Simulation(new(phantom), beam, detector, Size);
        var plain = simulation.Run(3_000_000).Image;

        var primary = new float[Size.Pixels];
        var scatter = new float[Size.Pixels];
        var estimate = new ScatterEstimator(simulation, Bench.View).Run(Batch.Cut(Bench.View, 1, 0, 200_000), Workers.Shared);
        var engine = new OperatorEngine(phantom, beam, detector, 1200, Workers.Serial);
        var grid = GridScatter.Of(detector, engine.Spectrum, Bench.View, Size);
        engine.Project(new(Size, [Bench.View]), false, Workers.Serial, (_, signal) =>
            estimate.Smoothed().AddTo(signal, BeamOutput.Steradians(beam, Bench.View, Size), detector, grid, primary, scatter)
        );
        foreach (var columns in Enumerable.Range(0, Size.Columns).Chunk(4))
        {
            double Sum(float[] image) => image.Where((_, pixel) => columns.Contains(pixel % Size.Columns)).Sum();
            Assert.Equal(1, Sum(primary) / Sum(plain.Image(ImagePart.Primary)), 0.015);
            Assert.Equal(1, Sum(scatter) / Sum(plain.Image(ImagePart.Scatter)), 0.06);
        }
    }

    [Fact]
    public void An_empty_beam_reads_zero_although_the_grid_scatters()
    {
        var detector = new DetectorModel(Grid: Built with { FocusMm = 1000 });
        var image = new Simulation(new(Nothing), Bench.Tube, detector, Size).Run(1_000_000).Image;
        var lineIntegrals = new float[Size.Pixels];
        new MonteCarloReadout(null, Bench.Tube, detector, new(Size, [Bench.View]), Workers.Shared).Read(
            image,
            Bench.View,
            null,
            new(1),
            lineIntegrals
        );
        Assert.InRange(image.Image(ImagePart.Scatter).Sum() / image.Image(ImagePart.Primary).Sum(), 0.02, 0.08);
        Assert.Equal(0, lineIntegrals.Average(), 0.005);
    }
}
