using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CsCheck;
using static CbctGrid.Formats.Tests.Checks;

namespace CbctGrid.Formats.Tests;

public sealed class GeometryTests : IDisposable
{
    private static readonly GeometryOptions Scanner = new()
    {
        Detector = new(64, 48),
        PixelMm = (0.8, 0.5),
        SourceToAxisMm = 785,
        SourceToDetectorMm = 1200,
    };

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("Vectors")]
    [InlineData("Rtk")]
    [InlineData("Matrices")]
    [InlineData("Plastimatch")]
    [InlineData("Angles")]
    public void Any_pose_reads_back(string name)
    {
        var format = Enum.Parse<GeometryFormat>(name);
        var angle = Gen.OneOf(Gen.Double[-180, 180], Gen.Int[-2, 2].Select(quarters => 90.0 * quarters));
        Gen.Select(angle.Array[3], Gen.Double[-40, 40].Array[3], Gen.Bool)
            .Sample(
                (angles, shifts, mirrored) =>
                {
                    var turn =
                        Matrix3.Rotation(Vec3.UnitZ, angles[0])
                        * Matrix3.Rotation(Vec3.UnitX, angles[1])
                        * Matrix3.Rotation(Vec3.UnitY, angles[2]);
                    var view = new CArm(785, 1200, default, 0.8, 0.5, shifts[0], shifts[1]).ViewAt(new(turn));
                    if (format != GeometryFormat.Angles)
                        view = view.Shifted(shifts[2] * new Vec3(1, -2, 0.5)) with
                        {
                            RowStep = (mirrored ? -1 : 1) * view.RowStep,
                        };
                    GeometryFile.Write(scratch["g"], new(Scanner.Detector!.Value, [view, view]), format);
                    var file = GeometryFile.Read(scratch["g"], Scanner);
                    Assert.Equal((format, 2), (file.Format, file.Views.Count));
                    Same(view, file.Views[1]);
                },
                seed: "0000000000A1",
                iter: 60,
                threads: 1
            );
    }

    [Theory]
    [InlineData("0\n30\n60", 0)]
    [InlineData("1,-100\n2,30\n3,160", 0)]
    [InlineData("0 0\n30 -20", -20)]
    [InlineData("angle,elevation\nrad,deg\n0,0\n0.52359877559829882,-20", -20)]
    [InlineData("View;Elevation (°);Azimuth (°)\n1;0;0\n2;-20,0;30,0", -20)]
    [InlineData("angle (rad)  sdd (cm)\n0 120\n0.52359877559829882 120", 0)]
    public void Tables_of_angles_give_the_same_view(string text, double elevation) =>
        Same(
            new CArm(785, 1200, default, 0.8, 0.5).ViewAt(Pose.At(30, elevation)),
            GeometryFile.Read(scratch.Write("g.csv", text), Scanner).Views[1]
        );

    [Theory]
    [InlineData(" ", 1)]
    [InlineData("\n", -0.01)]
    public void Bare_matrices_of_any_scale_are_told_from_vectors(string betweenRows, double scale)
    {
        // The view of ASTRA's example, as NumPy turns it into a matrix.
        var rows = Doubles("1171.288106 971.269491 0 200567.5  -95.75 165.843865 1500 150327.5  -0.5 0.8660254 0 785").Chunk(4);
        var path = scratch.Write(
            "p.txt",
            string.Join(betweenRows, rows.Select(row => Numbers.Join(" ", row.Select(entry => scale * entry))))
        );
        Same(
            new CArm(785, 1200, default, 0.8, 0.8).ViewAt(Pose.At(30, 0)),
            GeometryFile.Read(path, new() { Detector = new(512, 384), SourceToDetectorMm = 1200 }).Views.Single(),
            1e-3
        );
        Refused("'pixels'", () => GeometryFile.Read(path));
    }

    [Theory]
    [InlineData("0 -785 0 0 415 0 1 0 0 0 0 1\n0 -785 0 0 415 0 1 0 0 0 0", "line 2: found 11 numbers")]
    [InlineData("0 -785 0 0 415 0 1 0 0 1 0 0", "view 1 is impossible")]
    [InlineData("0\n.5\n1\n1.5\n2\n2.5\n3\n3.5\n4", "may be radians")]
    [InlineData("0 10\n1 20", "azimuths or view numbers")]
    [InlineData("angle,sid\n0,1000", "'sid' is unknown")]
    [InlineData("<RTKThreeDCircularGeometry><Projection><GantryAngle>1</GantryAngle></Projection>", "parallel beam")]
    [InlineData("<RTKThreeDCircularGeometry><RadiusCylindricalDetector>900</RadiusCylindricalDetector>", "curved")]
    [InlineData("<RTKThreeDCircularGeometry><a><a><a><a><a><a><a><a><a><a>", "nested too deeply")]
    [InlineData("<!DOCTYPE a [<!ENTITY e \"1\">]><RTKThreeDCircularGeometry><Angle>&e;</Angle>", "XML is broken")]
    public void A_bad_geometry_names_the_cause(string text, string message) =>
        Refused(message, () => GeometryFile.Read(scratch.Write("g", text), Scanner));

    [Fact]
    public void An_rtk_file_is_checked_against_itself_and_written_with_rtks_own_parameters()
    {
        var text = File.ReadAllText(Outside.Sample("geometry/rtk_all_nine_parameters.xml"));
        Refused("disagrees", () =>
            GeometryFile.Read(scratch.Write("g.xml", text.Replace(">30<", ">31<", StringComparison.Ordinal)), Scanner)
        );
        var written = RtkXml.Text(GeometryFile.Read(scratch.Write("g.xml", text), Scanner).Views);
        static double[] Parameters(string xml) =>
            [
                .. System
                    .Xml.Linq.XElement.Parse(xml[xml.IndexOf("<RTK", StringComparison.Ordinal)..])
                    .Descendants()
                    .Where(element => !element.HasElements)
                    .OrderBy(element => element.Name.LocalName)
                    .SelectMany(element => Doubles(element.Value)),
            ];
        Assert.Equal(Parameters(text), Parameters(written), (a, b) => Math.Abs(a - b) < 1e-8);
    }

    private static void Same(View expected, View actual, double tolerance = 1e-6)
    {
        Near(expected.Source, actual.Source, tolerance);
        Near(expected.DetectorCenter, actual.DetectorCenter, tolerance);
        Near(expected.ColumnStep, actual.ColumnStep, tolerance / 100);
        Near(expected.RowStep, actual.RowStep, tolerance / 100);
    }
}
