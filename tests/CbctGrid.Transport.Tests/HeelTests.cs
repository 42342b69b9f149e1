using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Spectra;
using CbctGrid.Core.Threading;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Boltzmann;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Scatter;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;
using MathNet.Numerics;

namespace CbctGrid.Transport.Tests;

public class HeelTests
{
    private static readonly Phantom Nothing = new(null, [], null);
    private static readonly Heel Heel = Heel.Fit(AnodeSide.FirstRow, 12, Bench.Tube.Spectrum, Bare);
    private static readonly DetectorSize Size = Bench.Arm.Detector;

    [Theory]
    [InlineData(AnodeSide.FirstRow, 0, 1)]
    [InlineData(AnodeSide.LastColumn, -1, 0)]
    internal void Each_direction_gets_the_photons_of_the_tube_model(AnodeSide side, int cathodeColumn, int cathodeRow)
    {
        var beam = Heeled(side);
        var view = Bench.View;
        var toCathode = cathodeColumn * view.ColumnStep.Normalized() + cathodeRow * view.RowStep.Normalized();
        double[] offsets = [-137.5, -62.5, 62.5, 137.5];
        var points = Array.ConvertAll(offsets, mm => view.DetectorCenter + mm * toCathode - 0.1 * view.Normal());
        var (image, dose) = new Simulation(new(Nothing), beam, new(), Size).Run(1_000_000, new(Points: points));
        var emitted = Bench.Tube.Spectrum.Weights.Sum() * BeamOutput.Steradians(beam, view, Size);
        foreach (var (index, mm) in offsets.Index())
        {
            var model = Bare(double.RadiansToDegrees(Math.Atan(mm / 1200))).Filtered(MaterialLibrary.Aluminium, 3);
            var kerma = model.Weighted(BeamQuality.AirKermaPerFluence).Weights.Sum() / (1200 * 1200 + mm * mm);
            Assert.Equal(1, emitted * dose.AirKerma(index).Value / kerma, 0.005);
            Assert.Equal(1, Bench.Tube.Spectrum.Weights.Sum() * BeamOutput.KermaAt(beam, view, points[index]) / kerma, 0.002);

            // The wedge is fitted to the kerma alone, so the energy in a line of pixels tests its spectrum.
            var pixels = Enumerable
                .Range(0, Size.Pixels)
                .Where(pixel => Math.Abs(Offset(pixel).Dot(toCathode) - mm) < 1)
                .ToArray();
            var steradians = pixels.Sum(pixel => 25 * 25 * 1200 / Math.Pow(double.Hypot(1200, Offset(pixel).Length()), 3));
            var found = pixels.Sum(pixel => image.Pixel(ImagePart.Primary, pixel).Value) / 1000;
            Assert.Equal(1, emitted * found / (steradians * model.Weighted(keV => keV).Weights.Sum()), 0.025);
        }

        Vec3 Offset(int pixel) => view.PixelPosition(Size, pixel % Size.Columns, pixel / Size.Columns) - view.DetectorCenter;
    }

    [Theory]
    [InlineData(AnodeSide.LastRow)]
    [InlineData(AnodeSide.FirstColumn)]
    internal void The_kerma_area_product_is_what_crosses_a_sheet_of_air(AnodeSide side)
    {
        // A third of this field lies in the anode's shadow.
        var beam = Heeled(side) with
        {
            Bowtie = new(MaterialLibrary.Aluminium, [-12, -6], [1, 6]),
            Collimation = new(150, 150, -230, 230),
        };
        var view = new View(new(0, -600, 0), new(0, 600, 0), 25 * Vec3.UnitX, 25 * Vec3.UnitZ);
        var toField = new Vec3(-230, 1200, 230);
        var meter = new Body(Shape.Cylinder(view.Source + toField / 2, 100, 10, toField), MaterialLibrary.Air, "meter");
        var tally = new Simulation(new(new(null, [meter], null)), beam, new(), Size)
            .Run(200_000, new(TrackLength: true), view: view)
            .Dose;
        Bench.Agree(
            new(BeamOutput.KermaAreaProduct(beam, view, Size), 0),
            DoseMap.Milligray(tally.LabelEnergyEv(0), meter.Material.Density * 10 / 1000, 1)
        );
    }

    [Fact]
    public void Hybrid_and_Boltzmann_scatter_change_with_the_heel_as_plain_Monte_Carlo_does()
    {
        var phantom = new Phantom(null, [Bench.Water with { Shape = Shape.Sphere(default, 130) }], null);
        double[] Scatter(Beam beam)
        {
            beam = beam with { Collimation = new(150, 80, 0, -140) };
            var simulation = new Simulation(new(phantom), beam, new(), Size);
            var forced = new ScatterEstimator(simulation, Bench.View).Run(Batch.Cut(Bench.View, 1, 0, 200_000), Workers.Shared);
            double[] perHistory =
            [
                simulation.Run(8_000_000).Image.Image(ImagePart.Scatter).Sum(),
                forced.Smoothed().Values.Sum(),
                new BoltzmannSolver(phantom, beam, new(), 1200, 8, Workers.Shared)
                    .Solve(Bench.View, Size, Workers.Shared)
                    .Image.Values.Sum(),
            ];
            return Array.ConvertAll(perHistory, each => each * BeamOutput.Steradians(beam, Bench.View, Size));
        }

        var changes = Scatter(Heeled(AnodeSide.FirstRow)).Zip(Scatter(Bench.Tube), (with, without) => with / without).ToArray();
        Assert.InRange(changes[0], 0.88, 0.94);
        Assert.Equal(changes[0], changes[1], 0.025);
        Assert.Equal(changes[0], changes[2], 0.025);
    }

    [Fact]
    public void A_field_in_the_shadow_of_the_anode_is_refused()
    {
        var simulation = new Simulation(
            new(Nothing),
            Heeled(AnodeSide.FirstRow) with
            {
                Collimation = new(50, 50, 0, -300),
            },
            new(),
            Size
        );
        var refusal = Assert.Throws<InputException>(() => simulation.SourceOf(new(Bench.View, 1, 0, 0, 100), 0));
        Assert.Contains("anode_side", refusal.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_bar_at_the_source_hides_its_part_of_each_of_the_spots_sizes(bool hidesColumns)
    {
        var beam = new Beam(Spectrum.Monochromatic(30), FocalSpotMm: 0.5, Collimation: new(1e-4, 1e-4)) { FocalSpotLengthMm = 2 };
        var view = new View(default, new(0, 1000, 0), 50 * Vec3.UnitX, 50 * Vec3.UnitZ);
        var bar = new Body(Shape.Box(new(0, 2, 0), hidesColumns ? new(0.4, 1, 20) : new(20, 1, 0.4)), Bench.Find("W"), "bar");
        var image = new Simulation(new(new(null, [bar], null)), beam, new(DetectorResponse.Counting), new(1, 1))
            .Run(50_000, view: view)
            .Image;

        // Rays meet on the detector, so at the bar the spot has shrunk to 0.998 of its size.
        var sigma = 0.998 * (hidesColumns ? 0.5 : 2) / 2.3548;
        Bench.Agree(new(SpecialFunctions.Erfc(0.2 / sigma / Math.Sqrt(2)), 0), image.Pixel(ImagePart.Primary, 0));
    }

    private static Spectrum Bare(double towardCathodeDeg) => TungstenTube.Spectrum(100, 12, towardCathodeDeg: towardCathodeDeg);

    private static Beam Heeled(AnodeSide side) => Bench.Tube with { Heel = Heel with { Side = side } };
}
