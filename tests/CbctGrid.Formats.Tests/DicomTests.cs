using System.Text;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using static CbctGrid.Formats.Tests.Checks;

namespace CbctGrid.Formats.Tests;

public sealed class DicomTests : IDisposable
{
    private readonly Scratch scratch = new();

    public static TheoryData<string> Encoders =>
        [
            "dcmconv +ti",
            "dcmconv +tb",
            "dcmconv +td",
            "dcmconv +ti -F",
            "dcmconv +te -F",
            "dcmconv -e",
            "dcmcrle",
            "dcmcjpeg +e1",
            "dcmcjpeg +e1 +fs 1 -ot",
            .. Enumerable.Range(2, 6).Select(predictor => $"dcmcjpeg +el +sv {predictor}"),
            "dcmcjpls",
            "dcmcjpls +fs 1 -ot",
            "dcmcjpls +t1 5 +t2 9 +t3 40 +rs 32",
            "gdcmconv --jpeg",
            "gdcmconv --jpegls",
            "gdcmconv --j2k",
            "gdcmconv --rle",
            "gdcmconv --deflated",
        ];

    public void Dispose() => scratch.Dispose();

    [Theory]
    [MemberData(nameof(Encoders))]
    public void Every_lossless_syntax_gives_the_same_values(string command)
    {
        // Flat runs, a gentle slope, noise and the whole signed range, to reach every mode of the coders.
        var random = new Random(1);
        var image = new Volume(Oblique with { Nx = 62, Ny = 47, Nz = 1 });
        for (var n = 0; n < image.Values.Length; n++)
            image.Values[n] = (n / 62 / 10) switch
            {
                0 => n % 37 == 0 ? 5 : -1000,
                1 => n % 62 + random.Next(2),
                2 => random.Next(-32767, 32768),
                _ => random.Next(-20, 20),
            };
        DicomWriter.WriteCt(scratch.Folder, image);
        Same(image, Encoded(command, scratch["ct00001.dcm"]));
    }

    [Theory]
    [InlineData("dcmcjpls", "phantom_axial/I100")]
    [InlineData("dcmcjpeg +e1", "phantom_axial/I100")]
    [InlineData("gdcmconv --j2k", "phantom_axial/I100")]
    [InlineData("dcmcjpls +fs 8 -ot", "single/eCT_Supplemental.dcm")]
    [InlineData("dcmcjpeg +e1 +fs 8", "single/eCT_Supplemental.dcm")]
    [InlineData("dcmconv +td", "single/eCT_Supplemental.dcm")]
    [InlineData("dcmconv +ti +e", "single/eCT_Supplemental.dcm")]
    [InlineData("dcmcrle", "single/eCT_Supplemental.dcm")]
    public void Real_twelve_bit_and_multi_frame_images_survive_compression(string command, string name) =>
        Same(VolumeFormats.Open(Outside.Sample($"dicom/{name}")).Read(), Encoded(command, Outside.Sample($"dicom/{name}")));

    [Theory]
    [InlineData("dcmcjpls +en +md 3", "dcmdjpls", 0)]
    [InlineData("gdcmconv --j2k --lossy -r 10 --irreversible", "gdcmconv --raw", 1)]
    [InlineData("dcmcjpeg +el +pt 2", "dcmdjpeg", 0)]
    public void Lossy_syntaxes_decode_as_their_own_tools_decode_them(string encoder, string decoder, int tolerance)
    {
        var packed = Encoded(encoder, Outside.Sample("dicom/phantom_axial/I100"));
        var (ours, theirs) = (VolumeFormats.Open(packed).Read(), VolumeFormats.Open(Encoded(decoder, packed)).Read());
        Assert.InRange(ours.Values.Zip(theirs.Values, (a, b) => Math.Abs(a - b)).Max(), 0, tolerance);
    }

    [Fact]
    public void Lossy_jpeg_is_refused_with_a_way_out() =>
        Refused("gdcmconv --raw", () => VolumeFormats.Open(Encoded("dcmcjpeg +ee", Outside.Sample("dicom/single/CT_small.dcm"))));

    [Fact]
    public void A_missing_slice_is_bridged_only_on_request()
    {
        var volume = Ramp(Oblique with { Nz = 8 });
        DicomWriter.WriteCt(scratch.Folder, volume);
        File.Delete(scratch["ct00004.dcm"]);
        Refused("gap of 6 mm after slice 3", () => VolumeFormats.Open(scratch.Folder));
        Refused("gap of 6 mm", () => VolumeFormats.Open(scratch.Folder, new() { MaxGapMm = 5 }));
        var bridged = VolumeFormats.Open(scratch.Folder, new() { MaxGapMm = 6 });
        Assert.Contains(bridged.Warnings, warning => warning.Contains("gap", StringComparison.Ordinal));
        Near(volume.Grid, bridged.Grid);
        Assert.All(volume.Values.Zip(bridged.Read().Values), pair => Assert.Equal(pair.First, pair.Second, 1e-3));
    }

    [Fact]
    public void Scouts_doses_copies_and_stray_files_are_left_out()
    {
        var volume = Ramp(Oblique);
        DicomWriter.WriteCt(scratch.Folder, volume);
        DicomWriter.WriteDose(scratch["dose"], new(Oblique));
        File.Copy(Outside.Sample("dicom/single/philips_localizer.dcm"), scratch["scout"]);
        File.Copy(scratch["ct00002.dcm"], scratch["ct00002 (copy).dcm"]);
        scratch.Write("notes.txt", "Scanned on Tuesday.");
        scratch.Write("empty", "");
        Same(volume, scratch.Folder);
        var file = VolumeFormats.Open(scratch.Folder);
        Assert.Equal((4, 3), (file.Files.Count, file.Warnings.Count));
    }

    [Fact]
    public void One_of_several_series_is_picked_by_number_and_no_identifier_is_shown()
    {
        var (first, second) = (Ramp(Oblique), Ramp(Oblique with { Nz = 3 }));
        DicomWriter.WriteCt(scratch["disc/a"], first);
        DicomWriter.WriteCt(scratch["disc/b"], second);
        Tool(
            "dcmodify",
            [
                "-nb",
                "-m",
                "SeriesNumber=7",
                "-m",
                "PatientName=Secret^Sam",
                "-m",
                "SeriesDescription=Secret",
                "-m",
                "PatientID=Secret",
                .. Directory.GetFiles(scratch["disc/b"]),
            ]
        );
        var message = Refused("1 (CT, 7 x 5 x 4), 7 (CT, 7 x 5 x 3)", () => VolumeFormats.Open(scratch["disc"]));
        Assert.DoesNotMatch(@"Secret|2\.25\.", message);
        Same(second, scratch["disc"], new() { Series = "7" });
        DicomWriter.WriteCt(scratch["out"], VolumeFormats.Open(scratch["disc/b"]).Read());
        Assert.DoesNotContain("Secret", File.ReadAllText(scratch["out/ct00001.dcm"], Encoding.Latin1), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(82)]
    [InlineData(300)]
    public void A_truncated_last_slice_is_an_error_and_not_a_shorter_series(int lostBytes)
    {
        DicomWriter.WriteCt(scratch.Folder, Ramp(Oblique));
        scratch.Write("ct00004.dcm", File.ReadAllBytes(scratch["ct00004.dcm"])[..^lostBytes]);
        Refused("ct00004.dcm is truncated", () => VolumeFormats.Open(scratch.Folder));
        File.Move(scratch["ct00004.dcm"], scratch["SECRET_SAM.CT.0004.IMA"]);
        Assert.DoesNotContain(
            "SECRET",
            Refused("DICOM file 4 of 4", () => VolumeFormats.Open(scratch.Folder)),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Deep_nesting_is_refused()
    {
        byte[] level = [8, 0, 0x40, 0x11, .. "SQ"u8, 0, 0, 255, 255, 255, 255, 0xFE, 0xFF, 0, 0xE0, 255, 255, 255, 255];
        var path = scratch.Write(
            "deep.dcm",
            [.. new byte[128], .. "DICM"u8, .. Enumerable.Repeat(level, 100_000).SelectMany(bytes => bytes)]
        );
        Refused("nested more than 32", () => VolumeFormats.Open(path));
    }

    [Fact]
    public void A_tilted_series_keeps_its_shear()
    {
        var volume = Ramp(Oblique with { Steps = Oblique.Steps with { Z = new Vec3(0, 0, 3) } });
        DicomWriter.WriteCt(scratch.Folder, volume);
        Same(volume, scratch.Folder);
    }

    private string Encoded(string command, string input)
    {
        var (words, output) = (command.Split(' '), scratch[$"{command.Split(' ')[0]}{command.Length}.dcm"]);
        Tool(words[0], [.. words[1..], input, output]);
        return output;
    }
}
