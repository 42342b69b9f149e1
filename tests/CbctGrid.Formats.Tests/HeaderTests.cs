using System.IO.Compression;
using System.Text;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using static CbctGrid.Formats.Tests.Checks;

namespace CbctGrid.Formats.Tests;

public sealed class HeaderTests : IDisposable
{
    private const string Nrrd = "NRRD0005\ntype: uchar\ndimension: 3\nsizes: 2 1 3\nencoding: raw\n";
    private const string Meta = "NDims = 3\nDimSize = 2 1 3\nElementType = MET_UCHAR\n";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("a.nrrd", Nrrd + "# comment\nnote:=a: b\n\nABCDEF")]
    [InlineData("a.nrrd", Nrrd + "line skip: 2\nbyteskip: 3\n\none\ntwo\nxyzABCDEF")]
    [InlineData("a.nrrd", Nrrd + "byte skip: -1\n\nanything ABCDEF")]
    [InlineData(
        "a.nrrd",
        "NRRD0001\r\nType: UCHAR\r\ndimension: 4\r\nsizes: 1 2 1 3\r\nkinds: "
            + "scalar space space space\r\nencoding: text\r\n\r\n65 66\r\n67,68 69 70"
    )]
    [InlineData("a.nhdr", Nrrd + "data file: s%02d.raw 3 1 -1\nbyte skip: 1")]
    [InlineData("a.nhdr", Nrrd + "byte skip: -1\ndatafile: LIST 2\ns03.raw\n./s02.raw\ns01.raw\n")]
    [InlineData("a.mha", Meta + "ElementDataFile = LOCAL\nABCDEF")]
    [InlineData("a.mha", Meta + "BinaryData = False\nElementDataFile = Local\n65 66 67 68 69 70\n")]
    [InlineData("a.mhd", Meta + "HeaderSize = 1\nElementDataFile = s%02d.raw 3 1 -1\n")]
    [InlineData("a.mhd", Meta + "HeaderSize = -1\r\nElementDataFile = LIST 2D\r\ns03.raw\r\n.\\s02.raw\r\ns01.raw")]
    public void Skips_lists_and_patterns_find_the_same_values(string name, string header)
    {
        foreach (var (part, content) in new[] { ("s03.raw", "xAB"), ("s02.raw", "xCD"), ("s01.raw", "xEF") })
            scratch.Write(part, content);
        var file = VolumeFormats.Open(scratch.Write(name, header), new() { ConfineTo = scratch.Folder });
        Assert.Equal([65, 66, 67, 68, 69, 70], file.Read().Values);
        Assert.Equal(header.Contains(".raw", StringComparison.Ordinal) ? 4 : 1, file.Files.Count);
        Assert.Empty(file.Warnings);
    }

    [Theory]
    [InlineData(
        "space: LAS\nspace units: \"cm\" \"cm\" \"cm\"\nspace directions: (1, " + "0,0) (0,2,0) (0,0,3)\nspace origin: (4,5,6)",
        "50 -70 90"
    )]
    [InlineData("spacings: 1 2 3\naxis mins: 10 20 30\ncenters: node cell node", "11 23 33")]
    public void Nrrd_frames_and_units_become_lps_millimetres(string fields, string place)
    {
        var n = Doubles(place);
        Near(
            new(n[0], n[1], n[2]),
            VolumeFormats.Open(scratch.Write("a.nrrd", $"{Nrrd}{fields}\n\nABCDEF")).Grid.Position(1, 1, 1)
        );
    }

    [Theory]
    [InlineData(Nrrd + "\nABCDE", "truncated")]
    [InlineData(Nrrd + "sizes: 20000 20000 20000\n\nABCDEF", "too large")]
    [InlineData(Nrrd + "sizes: 4294967296 4294967296 1\n\nABCDEF", "too large")]
    [InlineData(Nrrd + "sizes: 500 500 500\nencoding: gzip\n\nABCDEF", "truncated")]
    [InlineData(Nrrd + "sizes: 2 0 3\n\nABCDEF", "impossible")]
    [InlineData(Nrrd + "sizes: 2 3\n\nABCDEF", "'dimension' is 3")]
    [InlineData(Nrrd + "kinds: RGB-color domain domain\n\nABCDEF", "components")]
    [InlineData(Nrrd + "space directions: (1,0,0) (2,0,0) (0,0,1)\n\nABCDEF", "parallel")]
    [InlineData(Nrrd + "type: short\n\nABCDEFABCDEF", "lacks 'endian'")]
    [InlineData(Nrrd + "data file: s%d.raw 1 999999999 1", "100,000 files")]
    [InlineData(Nrrd + "data file: gone.raw", "gone.raw does not exist")]
    [InlineData(Nrrd + "type: float\nencoding: text\n\n1 2 3 nan 5 6", "voxel (1, 0, 1) is NaN")]
    public void A_bad_header_is_refused_before_memory_is_taken(string content, string message)
    {
        var path = scratch.Write("a.nrrd", content);
        var before = GC.GetAllocatedBytesForCurrentThread();
        Refused(message, () => VolumeFormats.Open(path).Read());
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 4 << 20);
    }

    [Fact]
    public void A_compression_bomb_is_not_unpacked()
    {
        using (var file = File.Create(scratch["bomb.nrrd"]))
        {
            file.Write(Encoding.ASCII.GetBytes(Nrrd + "encoding: gzip\n\n"));
            using var packer = new GZipStream(file, CompressionLevel.Fastest);
            packer.Write(new byte[50 << 20]);
        }

        var before = GC.GetAllocatedBytesForCurrentThread();
        Refused("unpacks to more than the 6 bytes", () => VolumeFormats.Open(scratch["bomb.nrrd"]).Read());
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 4 << 20);
    }

    [Theory]
    [InlineData("../outside.raw")]
    [InlineData("../missing.raw")]
    [InlineData("../study-other/outside.raw")]
    [InlineData("link.raw")]
    [InlineData("up/outside.raw")]
    [InlineData("ABSOLUTE")]
    public void A_confined_header_cannot_reach_outside_its_folder(string target)
    {
        var folder = Directory.CreateDirectory(scratch["study"]).FullName;
        var outside = scratch.Write("outside.raw", "ABCDEF");
        File.CreateSymbolicLink(scratch["study/link.raw"], outside);
        Directory.CreateSymbolicLink(scratch["study/up"], "..");
        target = target.Replace("ABSOLUTE", outside, StringComparison.Ordinal);
        foreach (
            var (name, header) in new[]
            {
                ("a.nhdr", $"{Nrrd}data file: {target}"),
                ("a.mhd", $"{Meta}ElementDataFile = LIST\n{target}"),
            }
        )
            Refused("outside the folder", () =>
                VolumeFormats.Open(scratch.Write($"study/{name}", header), new() { ConfineTo = folder })
            );
        Refused("outside the folder", () => VolumeFormats.Open(folder, new() { ConfineTo = folder }));
    }

    [Fact]
    public void Views_can_be_written_as_they_come()
    {
        var volume = Ramp(Oblique);
        using (var stream = File.Create(scratch["a.nrrd"]))
        {
            var writer = new NrrdWriter(stream, volume.Grid);
            Assert.Throws<InvalidOperationException>(writer.Complete);
            foreach (var slice in volume.Values.Chunk(35))
                writer.Write(slice);
            writer.Complete();
        }

        Same(volume, scratch["a.nrrd"]);
    }

    [Theory]
    [InlineData("a.nrrd")]
    [InlineData("a.mhd")]
    [InlineData("a.nii.gz")]
    public void A_sheared_left_handed_grid_survives(string name)
    {
        var volume = Ramp(Oblique with { Steps = Oblique.Steps with { Z = new Vec3(0.5, 0, -3) } });
        VolumeFormats.Write(scratch[name], volume, compress: true);
        Same(volume, scratch[name]);
    }

    [Theory]
    [InlineData(0, 0.045, "1/mm")]
    [InlineData(0, 1.92, "g/cm3")]
    [InlineData(0, 12, "labels")]
    [InlineData(31768, 34000, "-32768")]
    public void Other_units_than_hounsfield_are_named(float low, float high, string guess) =>
        Assert.Contains(
            guess,
            HounsfieldCheck.Doubt(new(VoxelGrid.Centered(2, 1, 1, new(1, 1, 1)), [low, high])),
            StringComparison.Ordinal
        );
}
