using CbctGrid.Api;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Quality.Images;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Cli.Tests.Files;

public class MeasuredScanTests : FileCommandBench
{
    private static readonly Point3 Insert = new(14, -8, 6);

    /// <summary>
    /// A ball of 0.02/mm with a denser insert away from every plane of symmetry, so that a mirror or a swap shows.
    /// </summary>
    private static readonly Volume Truth = Made(VoxelGrid.Centered(84, 84, 84, new(1, 1, 1)), at =>
        0.02 * Math.Clamp((38 - at.FromOrigin().Length()) / 4, 0, 1) + 0.02 * Math.Clamp((10 - (at - Insert).Length()) / 4, 0, 1)
    );

    [Fact]
    public void Plastimatch_projections_agree_with_ours_and_reconstruct_in_place()
    {
        Write("truth.mha", Truth);
        Outside.Run(
            Outside.Program("plastimatch"),
            "drr",
            "-A",
            "cpu",
            "-i",
            "exact",
            "-P",
            "none",
            "-t",
            "pfm",
            "-a",
            "90",
            "-N",
            "4",
            "--sad",
            "785",
            "--sid",
            "1200",
            "-r",
            "80 72",
            "-z",
            "160 144",
            "-o",
            "0 0 0",
            "-O",
            Here["drr/img"],
            "-I",
            Here["truth.mha"]
        );
        var (theirs, scan) = Api.Files.ReadScan(Here["drr"], Here["drr"]);
        var ours = Project.Forward(new(Truth), scan);
        var relative = Math.Sqrt(ours.Zip(theirs, (a, b) => Math.Pow(a - 10 * b, 2)).Sum() / ours.Sum(a => a * a));
        TestContext.Current.TestOutputHelper!.WriteLine($"Relative RMS difference from plastimatch: {relative:P2}");
        Assert.InRange(relative, 0, 0.01);

        Run("reconstruct drr --scale 10 --method fdk --voxels 48 --voxel-mm 2 --out fdk.nrrd");
        AssertRight(Read("fdk.nrrd"));
        Assert.False(Directory.Exists(Here["fdk.nrrd.work"]));
    }

    [SlowFact]
    public void Readings_from_a_shifted_detector_are_calibrated_centred_binned_and_given_in_hu()
    {
        var scan = new CArm(785, 1200, new(161, 140), 1, 1, ColumnOffset: 3.5).Scan(OrbitFamilies.Circle(72, arcDeg: -360));
        var lines = Project.Forward(new(Truth), new(scan));
        static float Gain(int pixel) => pixel == 70 * 161 + 80 ? 0 : 30_000 + 50 * (pixel % 161);
        var image = VoxelGrid.Centered(161, 140, 1, new(1, 1, 1));
        Write("flat.npy", new(image, [.. Enumerable.Range(0, 161 * 140).Select(pixel => 900 + Gain(pixel))]));
        Write("dark.npy", new(image, [.. Enumerable.Repeat(900f, 161 * 140)]));
        foreach (var (view, values) in lines.Chunk(161 * 140).Index())
        {
            // The top row comes first, as a camera saves it.
            var topFirst = values.Chunk(161).Reverse().SelectMany(row => row);
            Write(
                $"views/view{view}.tif",
                new(image, [.. topFirst.Select((line, pixel) => 900 + Gain(pixel) * MathF.Exp(-line))])
            );
        }

        const string Command =
            "reconstruct views --arc-deg -360 --source-to-axis-mm 785 --source-to-detector-mm 1200 --flip-rows --binning 2";
        Refused("For readings, give flat", Command);
        Run(
            $"{Command} --flat flat.npy --dark dark.npy --estimate-center --method cgls --iterations 25 --start-from fdk "
                + "--voxel-mm 2 --water-per-mm 0.02 --log log.csv --out series"
        );
        Assert.Contains("mm from where the geometry puts it", Said);
        var hu = Read("series");
        AssertRight(new(hu.Grid, [.. hu.Values.Select(value => 0.02f * (1 + value / 1000))]));
        Assert.Equal(26, File.ReadAllLines(Here["log.csv"]).Length);
    }

    [SlowFact]
    public void A_study_starts_from_rtk_files_whose_origin_holds_the_detectors_offset()
    {
        var arm = new CArm(785, 1200, new(90, 72), 2, 2);
        GeometryFile.Write(Here["g.xml"], arm.Scan(OrbitFamilies.Circle(60)));
        var shifted = (arm with { ColumnOffset = 9, RowOffset = -4 }).Scan(OrbitFamilies.Circle(60));
        var grid = NrrdWriter.GridOf(shifted);
        Write("p.mha", new(grid with { Origin = grid.Origin + new Vec3(9, -4, 0) }, Project.Forward(new(Truth), new(shifted))));
        Here.Write(
            "study.yaml",
            """
            orbits: [{name: scan, type: file, file: g.xml, measured: {projections: p.mha}}]
            reconstruct: {method: penalized-likelihood, iterations: 50, photons_per_pixel: 1e5, start_from: fdk, voxels: 48, voxel_mm: 2}
            """
        );
        Run("run study.yaml --out out");
        AssertRight(Read("out/orbits/scan/volume.nrrd"));

        GeometryFile.Write(Here["g.xml"], arm.Scan(OrbitFamilies.Circle(61)));
        Refused("there are 60 projections, but the geometry has 61 views", "check study.yaml");
        Refused("--window: the method sirt does not use this", "reconstruct out/orbits/scan/projections.nrrd --window hann");
    }

    [Theory]
    [InlineData("--arc-deg 360 --source-to-axis-mm 785 --source-to-detector-mm 1200 --offset-mm 6,-4")]
    [InlineData("--geometry g.txt")]
    public void Images_turned_by_a_quarter_give_the_same_volume_with_a_horizontal_axis(string geometry)
    {
        var scan = new CArm(785, 1200, new(80, 56), 2, 2.5, 6, -4).Scan(OrbitFamilies.Circle(90));
        GeometryFile.Write(Here["g.txt"], scan);
        var upright = Project.Forward(new(Truth), new(scan));
        var turned = new float[upright.Length];
        for (var i = 0; i < turned.Length; i++)
            turned[i] = upright[i / (56 * 80) * 56 * 80 + i % 56 * 80 + 79 - i / 56 % 80];
        Write("p.mha", new(VoxelGrid.Centered(56, 80, 90, new(2.5, 2, 1)), turned));
        Run($"reconstruct p.mha {geometry} --horizontal-axis --method fdk --out fdk.nrrd");
        AssertRight(Read("fdk.nrrd"));
    }

    [Fact]
    public void Distances_without_an_arc_mean_a_full_turn_whose_centre_is_found()
    {
        var scan = new CArm(785, 1200, new(80, 70), 2, 2, ColumnOffset: 5).Scan(OrbitFamilies.Circle(90));
        Write("p.npy", new(NrrdWriter.GridOf(scan), Project.Forward(new(Truth), new(scan))));
        Refused("The views are unknown", "reconstruct p.npy --pixel-mm 2");
        Run("reconstruct p.npy --source-to-axis-mm 785 --source-to-detector-mm 1200 --pixel-mm 2 --method fdk --out fdk.nrrd");
        Assert.Contains("one full turn", Said);
        AssertRight(Read("fdk.nrrd"));
    }

    [SlowFact]
    public void Zero_readings_a_blank_frame_and_a_drifting_tube_cost_less_than_50_hu()
    {
        var scan = new CArm(785, 1200, new(80, 70), 2, 2).Scan(OrbitFamilies.Circle(120));
        GeometryFile.Write(Here["geometry.txt"], scan);
        var lines = Project.Forward(new(Truth), new(scan));
        float[] Volume(float[] images, string flags)
        {
            Write("p.npy", new(NrrdWriter.GridOf(scan), images));
            Run($"reconstruct p.npy {flags}--method fdk --voxels 40,40,16 --voxel-mm 2 --out fdk.nrrd");
            return Read("fdk.nrrd").Values;
        }

        var clean = Volume([.. lines.Select(line => 5000 * MathF.Exp(-line))], "--air-level 5000 ");
        Assert.DoesNotContain("warning", Said);
        double ErrorHu(float[] volume) => volume.Zip(clean, (a, b) => Math.Abs(a - b)).Max() / 0.02 * 1000;

        const int Pixels = 80 * 70;
        float[] readings =
        [
            .. lines.Select((line, n) => n % Pixels == 35 * 80 + 48 ? 0 : (3000 + 4 * (n / Pixels)) * MathF.Exp(-line)),
        ];
        readings[10 * Pixels + 30 * 80 + 40] = -3;
        Array.Clear(readings, 50 * Pixels, Pixels);
        Assert.InRange(ErrorHu(Volume(readings, "--air-level 5000 ")), 0.1, 50);
        Assert.Contains("among bright ones: 120, in 119 of 120 views", Said);
        Assert.Contains("1 of 120, counted from 0: 50", Said);
        Assert.Contains("air reads 60% to 69.5% of the air level", Said);
        Assert.InRange(ErrorHu(Volume(readings, "--air-level 5000 --keep-exposure ")), 100, 2000);

        Array.Clear(lines, 20 * Pixels, Pixels);
        Array.Fill(lines, float.PositiveInfinity, 70 * Pixels, Pixels);
        Assert.InRange(ErrorHu(Volume(lines, "")), 0.01, 10);
        Assert.Contains("2 of 120, counted from 0: 20, 70", Said);
    }

    [Theory]
    [InlineData("flat: [views/a.tif, 'views/b*.tif'], dark: views/c.tif", "a b1 b2 c", "")]
    [InlineData(
        "keep_exposure: true",
        "Flat_1 flat_2 air DarkField",
        "3 files with 'air' and 'flat' in their names are left out of the views, and used"
    )]
    [InlineData(
        "flat: 'views/white_mouse_io*'",
        "white_mouse_io0 white_mouse_io1 white_mouse_io2 white_mouse_di0",
        "1 file with 'di' in its name"
    )]
    public void Flat_and_dark_fields_among_the_views_are_averaged_and_are_no_views(string keys, string names, string warning)
    {
        void Image(string name, double reading) =>
            Write($"views/{name}.tif", Made(VoxelGrid.Centered(6, 4, 1, new(1, 1, 1)), at => reading + at.X));
        foreach (var (name, reading) in names.Split(' ').Zip([900, 1000, 1400, 100]))
            Image(name, reading);
        for (var view = 0; view < 12; view++)
            Image($"white_mouse_{view}", 100 + 1000 * Math.Exp(-3 - view % 6 / 10.0));
        var study = LocalStudy.OfText(
            "study",
            $$$"""
            scanner: {source_to_axis_mm: 785, source_to_detector_mm: 1200}
            orbits: [{name: a, type: circle, views: 12, measured: {projections: views, {{{keys}}}}}]
            """,
            Here.Folder
        );
        Assert.All(study.Voxels.Values.Single().Index(), value =>
            Assert.Equal(3 + value.Index / 24 % 6 / 10.0, value.Item, 1e-4)
        );
        Assert.Contains(warning, string.Concat(study.Plan.Warnings));
        Assert.True(warning != "" || study.Plan.Warnings is [], string.Concat(study.Plan.Warnings));
    }

    [SlowFact]
    public void A_scan_that_is_larger_than_an_array_is_binned_while_it_is_read()
    {
        Outside.Python(
            """
            import os, numpy as np
            os.chdir(sys.argv[1])
            np.save('ramp.npy', (np.arange(2048) // 64 + np.zeros((2048, 1))).astype('u1'))
            os.mkdir('views')
            for view in range(520):
                os.link('ramp.npy', f'views/{view}.npy')
            """,
            Here.Folder
        );
        const string Study = """
            scanner: {source_to_axis_mm: 200, source_to_detector_mm: 600, detector: {pixel_mm: 0.1, binning: BINNING}}
            orbits: [{name: a, type: circle, views: 520, measured: {projections: views}}]
            """;
        LocalStudy Binned(string binning, Specs.Inputs.ReadingWatch watch = default) =>
            LocalStudy.OfText("study", Study.Replace("BINNING", binning, StringComparison.Ordinal), Here.Folder, watch);
        using var stop = new CancellationTokenSource();
        var fractions = new List<double>();
        void StopAtOnce(double fraction)
        {
            fractions.Add(fraction);
            stop.Cancel();
        }

        Assert.ThrowsAny<OperationCanceledException>(() => Binned("64", new(StopAtOnce, stop.Token)));
        Assert.InRange(Assert.Single(fractions), 1 / 520.0, 0.1);
        Assert.Equal(Enumerable.Range(0, 32 * 32 * 520).Select(n => (float)(n % 32)), Binned("64").Voxels.Values.Single());
    }

    [Theory]
    [InlineData(30, 30)]
    [InlineData(31, 30)]
    public void A_last_image_at_360_degrees_is_noticed(int images, int steps)
    {
        var turn = new CArm(785, 1200, new(40, 36), 4, 4).Scan(OrbitFamilies.Circle(steps));
        var scan = turn with { Views = [.. turn.Views.Concat(turn.Views).Take(images)] };
        Write("p.nrrd", new(NrrdWriter.GridOf(scan), Project.Forward(new(Truth), new(scan))));
        Here.Write(
            "study.yaml",
            $$$"""
            scanner: {source_to_axis_mm: 785, source_to_detector_mm: 1200}
            orbits: [{name: a, type: circle, views: {{{images}}}, measured: {projections: p.nrrd}}]
            """
        );
        Run("run study.yaml --out out");
        Assert.Equal(images > steps, Said.Contains("the last image repeats the first", StringComparison.Ordinal));
        var used = GeometryFile.Read(Here["out/orbits/a/geometry.txt"], new()).Views;
        Assert.All(used.Zip(scan.Views), pair => Assert.InRange((pair.First.Source - pair.Second.Source).Length(), 0, 1e-3));
    }

    [Fact]
    public void Astras_order_of_indices_is_noticed_and_read()
    {
        var scan = new CArm(785, 1200, new(6, 4), 1, 1).Scan(OrbitFamilies.Circle(5));
        GeometryFile.Write(Here["g.txt"], scan);
        Write("p.npy", Made(new(6, 5, 4, default, Matrix3.Identity), at => (at.X + 6 * at.Z + 24 * at.Y) / 100));
        const string Study = "orbits: [{name: a, type: file, file: g.txt, measured: {projections: p.npy, astra_order: ORDER}}]";
        Here.Write("study.yaml", Study.Replace("ORDER", "false", StringComparison.Ordinal));
        Refused("set astra_order", "check study.yaml");
        var study = LocalStudy.OfText("study", Study.Replace("ORDER", "true", StringComparison.Ordinal), Here.Folder);
        Assert.Equal(Enumerable.Range(0, 120).Select(n => (float)(n / 100.0)), study.Voxels.Values.Single());
    }

    [SlowFact]
    public void Labels_with_gate_materials_and_rescaled_values_are_scanned_as_what_they_mean()
    {
        var grid = VoxelGrid.Centered(20, 20, 20, new(2, 2, 2)) with { Steps = Matrix3.Scaling(new(-2, 2, 2)) };
        Write("labels.raw", new(grid, [.. Enumerable.Range(0, 8000).Select(n => n / 20 % 20 < 10 ? 7f : 0)]));
        Write("offset.mha", new(grid, [.. Enumerable.Range(0, 8000).Select(n => n / 20 % 20 < 10 ? 1024f : 24)]));
        Here.Write(
            "m.db",
            "[Materials]\nWet: d=2 g/cm3; n=2\n +el: name=Hydrogen; n=2\n +el: name=Oxygen; n=1\nBroken: d=1 g/cm3; n=3\n"
        );
        Here.Write("ranges.dat", "2\n0 0 G4_AIR false 0 0 0 0\n1 9 Wet true 1 1 1 1\n");
        void Study(string phantom) =>
            Here.Write(
                "study.yaml",
                $$"""
                scanner: {source_to_axis_mm: 785, source_to_detector_mm: 1200, detector: {pixels: 9, pixel_mm: 1}, beam: {energy_kev: 60} }
                material_database: m.db
                phantom: {{phantom}}
                orbits: [{name: a, type: circle, views: 1}]
                """
            );
        double CentralRay(string phantom)
        {
            Study(phantom);
            Run("run study.yaml --out out");
            return Read("out/orbits/a/projections.nrrd")[4, 4, 0];
        }

        // Water has 0.2059 cm2/g at 60 keV.
        Assert.Equal(
            2 * 0.2059 * 2,
            CentralRay("{file: labels.raw, raw_size: 20, raw_type: float32, spacing_mm: 2, labels: ranges.dat}"),
            0.004
        );
        Assert.Equal(2 * 0.2059, CentralRay("{file: offset.mha, intercept: -1024}"), 0.004);
        Study("{file: offset.mha}");
        Refused("does not look like HU", "check study.yaml");
        Study("{file: offset.mha, labels: ranges.dat}");
        Refused("no row for the label 1024", "check study.yaml");
        Study("{shapes: [{type: sphere, radius_mm: 5, material: Broken}]}");
        Refused("m.db, line 5", "check study.yaml");
    }

    private static void AssertRight(Volume volume)
    {
        double MeanAt(Point3 center) => Region.Of(volume.Grid, Shape.Sphere(center, 4.5)).Statistics(volume).Mean;
        Assert.Equal(0.04, MeanAt(Insert), 0.0004);
        foreach (var mirrored in new Point3[] { new(-14, -8, 6), new(14, 8, 6), new(14, -8, -10), new(-8, 14, 6) })
            Assert.Equal(0.02, MeanAt(mirrored), 0.0002);
    }
}
