using CbctGrid.Api;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;
using static CbctGrid.Formats.Tests.Checks;

namespace CbctGrid.Formats.Tests;

/// <summary>The unit, the patient's position and the frame, in headers and in DICOM.</summary>
public sealed class FactsTests : IDisposable
{
    private readonly Scratch scratch = new();

    internal static VolumeFacts OfDose { get; } =
        new()
        {
            Unit = VolumeFacts.Milligray,
            Position = PatientPosition.FeetFirstDecubitusLeft,
            Placement = new(CoordinateFrame.Scanner, new(2.5, -158.125, -624)),
            FrameId = "0123456789ab",
        };

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("v.nrrd")]
    [InlineData("v.nhdr")]
    [InlineData("v.mha")]
    [InlineData("v.mhd")]
    [InlineData("v.nii")]
    [InlineData("v.nii.gz")]
    [InlineData("v.hdr")]
    public void They_survive_every_format_with_a_header_and_leave_it_readable_for_others(string name)
    {
        VolumeFormats.Write(scratch[name], Ramp(Oblique), facts: OfDose);

        Assert.Equal(OfDose, VolumeFormats.Open(scratch[name]).Facts);
        Same(Ramp(Oblique), scratch[name]);
        Tool("plastimatch", "convert", "--input", scratch[name], "--output-img", scratch["itk.mha"]);
        Same(Ramp(Oblique), scratch["itk.mha"]);
    }

    [Fact]
    public void Tiff_keeps_the_unit_and_the_position_but_is_in_no_frame()
    {
        VolumeFormats.Write(scratch["v.tif"], Ramp(Oblique), facts: OfDose);

        Assert.Equal(OfDose with { Placement = null, FrameId = null }, VolumeFormats.Open(scratch["v.tif"]).Facts);
    }

    [Fact]
    public void Dicom_is_in_the_patients_frame_and_leads_back_to_the_scanners()
    {
        DicomWriter.WriteCt(scratch["ct"], Ramp(Oblique), new(OfDose with { Unit = VolumeFacts.Hu }));
        DicomWriter.WriteDose(scratch["dose"], new(Oblique), new(OfDose));

        foreach (var (name, unit) in new[] { ("ct", VolumeFacts.Hu), ("dose", VolumeFacts.Gray) })
        {
            var file = VolumeFormats.Open(scratch[name]);
            Near(Oblique.Origin + new Vec3(2.5, -158.125, -624), file.Grid.Origin);
            Near(Oblique, file.In(CoordinateFrame.Scanner).Grid);
            Assert.Equal(OfDose with { Unit = unit }, file.In(CoordinateFrame.Scanner).Facts);
        }
    }

    [Fact]
    public void One_label_gives_one_frame_uid_only_to_what_is_in_one_frame()
    {
        string FrameOf(string? frameId, string? label, double value = 0)
        {
            var dose = new Volume(Oblique);
            dose.Values[0] = (float)value;
            DicomWriter.WriteDose(scratch["dose"], dose, new(OfDose with { FrameId = frameId }, label));
            return VolumeFormats.Open(scratch["dose"]).DicomFrame!;
        }

        Assert.Equal(FrameOf("a", "x"), FrameOf("a", "x", value: 1));
        Assert.Distinct([
            FrameOf("a", "x"),
            FrameOf("b", "x"),
            FrameOf(VolumeFacts.NoCt, "x"),
            FrameOf(null, "x"),
            FrameOf("a", "y"),
            FrameOf("a", null),
            FrameOf("a", null, value: 1),
        ]);
    }

    [Fact]
    public void The_library_keeps_the_unit_only_while_the_values_are_those_it_read()
    {
        VolumeFormats.Write(scratch["a.nrrd"], Ramp(VoxelGrid.Centered(3, 3, 3, new(1, 1, 1))), facts: OfDose);
        var image = Files.ReadVolume(scratch["a.nrrd"]);

        Files.WriteVolume(scratch["same.nii"], image);
        image.Values[5] *= 2;
        Files.WriteVolume(scratch["changed.nii"], image);

        Assert.Equal(OfDose, VolumeFormats.Open(scratch["same.nii"]).Facts);
        Assert.Equal(OfDose with { Unit = null }, VolumeFormats.Open(scratch["changed.nii"]).Facts);
    }

    [Fact]
    public void A_transform_that_is_no_shift_is_refused()
    {
        VolumeFormats.Write(scratch["v.nhdr"], Ramp(Oblique), facts: OfDose);
        scratch.Write("v.nhdr", File.ReadAllText(scratch["v.nhdr"]).Replace("scanner:=1 0", "scanner:=0 1"));

        Refused("'patient_from_scanner' is not a shift", () => VolumeFormats.Open(scratch["v.nhdr"]));
    }
}
