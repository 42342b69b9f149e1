using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using static CbctGrid.Formats.Tests.Checks;

namespace CbctGrid.Formats.Tests;

/// <summary>Label volumes and their names, folders of masks, and Slicer's files.</summary>
public sealed class SegmentationTests : IDisposable
{
    /// <summary>Two layers of four voxels along x. The tumour overlaps the liver, and shares its label.</summary>
    public const string Layered = """
        NRRD0004
        type: unsigned char
        dimension: 4
        space: right-anterior-superior
        sizes: 2 4 1 1
        space directions: none (2,0,0) (0,1,0) (0,0,1)
        kinds: list domain domain domain
        encoding: text
        space origin: (10,20,30)
        Segment0_Name:=liver
        Segment0_Layer:=0
        Segment0_LabelValue:=1
        Segment1_Name:=tumour: core
        Segment1_Layer:=1
        Segment1_LabelValue:=1
        Segment2_Name:=spleen
        Segment2_Layer:=0
        Segment2_LabelValue:=7
        Segment3_Name:=empty
        Segment3_Layer:=1
        Segment3_LabelValue:=2

        1 0  1 1  0 1  7 0

        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Slicers_layers_overlap()
    {
        var map = Read(scratch.Write("s.seg.nrrd", Layered));

        Assert.Equal(["liver", "tumour: core", "spleen"], map.Names());
        Assert.Equal([new(-10, -20, 30), new(-12, -20, 30)], map.Voxels("liver"));
        Assert.Equal([new(-12, -20, 30), new(-14, -20, 30)], map.Voxels("tumour: core"));
        Assert.Equal([new(-16, -20, 30)], map.Voxels("spleen"));
        Refused("layers go from 0 to 1", () => Read(scratch.Write("s.seg.nrrd", Layered.Replace("1_Layer:=1", "1_Layer:=2"))));
    }

    [Fact]
    public void The_layers_may_be_the_last_axis()
    {
        var text = Layered
            .Replace("2 4 1 1", "4 1 1 2")
            .Replace("none (2,0,0) (0,1,0) (0,0,1)", "(2,0,0) (0,1,0) (0,0,1) none")
            .Replace("list domain domain domain", "domain domain domain list")
            .Replace("1 0  1 1  0 1  7 0", "1 1 0 7  0 1 1 0");

        var first = Read(scratch.Write("first.seg.nrrd", Layered));
        var last = Read(scratch.Write("last.seg.nrrd", text));

        Assert.Equal(first.Names().Select(first.Voxels), last.Names().Select(last.Voxels));
    }

    [Fact]
    public void Slicers_older_files_have_a_layer_for_each_segment()
    {
        static bool IsOld(string line) =>
            !line.StartsWith("Segment") || line.StartsWith("Segment0_N") || line.StartsWith("Segment1_N");

        var map = Read(scratch.Write("s.seg.nrrd", string.Join('\n', Layered.Split('\n').Where(IsOld))));

        Assert.Equal([6, 4], map.Names().Select(map.Mm3));
    }

    [Fact]
    public void Random_masks_that_overlap_keep_every_voxel_however_they_are_cropped_and_stored()
    {
        var random = new Random(3);
        var expected = new Dictionary<string, Point3[]>();
        string[] extensions = [".nii.gz", ".nrrd", ".mha"];
        for (var index = 0; index < 9; index++)
        {
            var (x, y, z) = Oblique.Steps;
            var origin = Oblique.Position(random.Next(4), random.Next(4), random.Next(4));
            var mask = new Volume(new VoxelGrid(5, 6, 4, origin, index % 2 == 0 ? new(x, y, z) : new(z, -x, y)));
            for (var voxel = 0; voxel < mask.Values.Length; voxel++)
                mask.Values[voxel] = random.Next(2) * (index < 4 ? 1 : 255);
            VolumeFormats.Write(scratch[$"m{index}{extensions[index % 3]}"], mask);
            expected[$"m{index}"] =
            [
                .. Enumerable.Range(0, 120).Where(voxel => mask.Values[voxel] > 0).Select(mask.Grid.PositionOf),
            ];
        }

        VolumeFormats.Write(scratch["empty.nii"], new(Oblique));
        scratch.Write("statistics.json", "{}");

        var map = Read(scratch.Folder);

        Assert.Equal(expected.Keys, map.Names());
        foreach (var (name, voxels) in expected)
        {
            var found = map.Voxels(name);
            Assert.Equal(voxels.Length, found.Length);
            Assert.All(voxels, voxel => Assert.Contains(found, other => (other - voxel).Length() < 1e-3));
        }
    }

    [Fact]
    public void Masks_on_unrelated_grids_keep_their_volumes_and_places()
    {
        VoxelGrid[] grids = [Oblique, VoxelGrid.Centered(4, 5, 6, new(2.3, 2.3, 1.7), Oblique.Center())];
        foreach (var (index, grid) in grids.Index())
            VolumeFormats.Write(scratch[$"m{index}.nrrd"], new(grid, [.. Enumerable.Repeat(1f, (int)grid.Count)]));

        var map = Read(scratch.Folder);

        foreach (var (index, grid) in grids.Index())
        {
            Assert.InRange(map.Mm3($"m{index}") / (grid.Count * grid.Steps.Determinant()), 0.995, 1.005);
            Near(grid.Center(), map.Centroid($"m{index}"), 0.05);
        }
    }

    [Fact]
    public void A_folder_is_refused_for_a_file_that_is_no_mask_but_not_for_its_ct()
    {
        Refused("holds no RT Structure Set, and no masks", () => Read(scratch.Folder));
        VolumeFormats.Write(scratch["a.nrrd"], new(Oblique));
        Refused("masks are empty", () => Read(scratch.Folder));
        VolumeFormats.Write(scratch["b.nrrd"], Labels(0, 1));
        VolumeFormats.Write(scratch["ct.nrrd"], Ramp(Oblique));
        Assert.Equal(["b"], SegmentationFormats.Read(scratch.Folder, VolumeFormats.Open(scratch["ct.nrrd"])).Names());
        VolumeFormats.Write(scratch["c.nrrd"], Labels(0.5f, 1));
        Refused("c.nrrd holds both 0.5 and 1", () => Read(scratch.Folder));
    }

    [Theory]
    [InlineData("l.csv", "Organs of 2024\nname;label\nliver;1\nrib 7;3\n")]
    [InlineData("l.csv", "LabelValue,Name,Color_R\n0,Background,0\n1,liver,20\n3,rib 7,30\n")]
    [InlineData("l.tsv", "index\tabbreviation\tname\n1\tL\tliver\n3\tR\trib 7\n")]
    [InlineData("l.txt", "1 liver\n3 rib 7\n")]
    [InlineData("l.txt", "1: liver\n3: rib 7\n")]
    [InlineData("l.txt", "liver = 1\nrib 7 = 3\n")]
    [InlineData("l.txt", "liver 1\nrib 7 3\n")]
    [InlineData(
        "l.label",
        "# ITK-SnAP\n 0 0 0 0 0 0 0 \"Clear Label\"\n 1 255 0 0 1 1 1 \"liver\"\n 3 0 255 0 1 1 1 \"rib 7\"\n"
    )]
    [InlineData("l_ColorTable.ctbl", "# Color table\n1 liver 1 2 3 255\n3 \"rib 7\" 4 5 6 255\n")]
    [InlineData("l.json", """{"1": "liver", "3": "rib 7"}""")]
    [InlineData("dataset.json", """{"name": "x", "labels": {"background": 0, "liver": 1, "rib 7": 3}}""")]
    public void Names_come_from_a_file_beside_the_labels(string file, string text)
    {
        VolumeFormats.Write(scratch["l.nii.gz"], Labels(0, 1, 3, 4));
        scratch.Write(file, text);

        var map = Read(scratch["l.nii.gz"]);

        Assert.Equal(["liver", "rib 7", "label_4"], map.Names());
        Assert.Contains("no entry for label_4", Assert.Single(map.Warnings));
    }

    [Fact]
    public void Names_become_unique_and_printable()
    {
        VolumeFormats.Write(scratch["l.nrrd"], Labels(1, 2, 3, 4, 5));
        scratch.Write("l.json", """{"1": "rib", "2": "Rib", "3": "rib_2", "4": "a\n\u0007b ", "5": " "}""");

        var map = Read(scratch["l.nrrd"]);

        Assert.Equal(["rib", "Rib_3", "rib_2", "a b", "label_5"], map.Names());
        Assert.Contains("share a name", Assert.Single(map.Warnings));
    }

    [Fact]
    public void A_file_beside_the_labels_that_is_about_something_else_is_ignored_and_one_that_contradicts_itself_refused()
    {
        VolumeFormats.Write(scratch["l.nrrd"], Labels(1));
        scratch.Write("l.json", """{"Modality": "CT", "SeriesNumber": 1}""");
        Assert.Equal(["label_1"], Read(scratch["l.nrrd"]).Names());
        Assert.Contains("is ignored", Assert.Single(Read(scratch["l.nrrd"]).Warnings));
        scratch.Write("l.csv", "1,liver\n1,spleen\n");
        Refused("both 'liver' and 'spleen'", () => Read(scratch["l.nrrd"]));
    }

    private static Volume Labels(params float[] values) => new(Oblique with { Nx = values.Length, Ny = 1, Nz = 1 }, values);

    private static ZoneMap Read(string path) => SegmentationFormats.Read(path, null);
}
