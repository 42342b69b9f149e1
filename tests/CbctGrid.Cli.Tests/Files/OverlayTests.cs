using System.Text.Json.Nodes;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Cli.Tests.Files;

/// <summary>Results go back onto their CT. pydicom writes that CT, and reads and places what we write.</summary>
public class OverlayTests : FileCommandBench
{
    /// <summary>The CT's finest step. The dose's voxels are 5 mm.</summary>
    private const double VoxelMm = 2;

    /// <summary>An egg of water with a bone off its middle, so that its centre of mass shows any shift, flip or turn.</summary>
    private const string WriteCt = """
        import os, sys, numpy as np
        from pydicom.dataset import Dataset, FileMetaDataset
        from pydicom.uid import generate_uid, ExplicitVRLittleEndian
        folder, position, axes = sys.argv[1], sys.argv[2], np.array(sys.argv[3].split(), float).reshape(2, 3)
        axes /= np.linalg.norm(axes, axis=1)[:, None]
        steps = np.array([2.5 * axes[0], 2 * axes[1], 3 * np.cross(*axes)])
        middle = np.array([31.3, -152.1, float(sys.argv[4])])
        origin = middle - np.array([21, 29, 17]) @ steps
        at = origin + np.indices((38, 56, 46)).transpose(1, 2, 3, 0)[..., ::-1] @ steps - middle
        hu = np.where(np.linalg.norm(at / [44, 36, 40], axis=-1) < 1, 0, -1000)
        hu[np.linalg.norm(at - [18, -12, 14], axis=-1) < 12] = 700
        study, series, frame = generate_uid(), generate_uid(), generate_uid()
        os.mkdir(folder)
        for k, pixels in enumerate(hu):
            d = Dataset()
            d.file_meta = FileMetaDataset()
            d.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
            d.is_little_endian, d.is_implicit_VR = True, False
            d.SpecificCharacterSet, d.PatientName, d.PatientID, d.StudyDate = 'ISO_IR 100', 'Müster^Made', 'ID4711', '20200102'
            d.SOPClassUID, d.SOPInstanceUID, d.Modality = '1.2.840.10008.5.1.4.1.1.2', generate_uid(), 'CT'
            d.StudyInstanceUID, d.SeriesInstanceUID, d.FrameOfReferenceUID, d.PatientPosition = study, series, frame, position
            d.ImagePositionPatient = ['%.4f' % mm for mm in origin + k * steps[2]]
            d.ImageOrientationPatient = ['%.7f' % part for part in axes.flat]
            d.PixelSpacing, d.Rows, d.Columns, d.RescaleSlope, d.RescaleIntercept = [2, 2.5], 56, 46, 1, 0
            d.SamplesPerPixel, d.PhotometricInterpretation, d.PixelRepresentation = 1, 'MONOCHROME2', 1
            d.BitsAllocated, d.BitsStored, d.HighBit, d.PixelData = 16, 16, 15, pixels.astype('<i2').tobytes()
            d.save_as(f'{folder}/{k}.dcm', write_like_original=False)
        """;

    /// <summary>For each path: its identity, and the centroid of its values above air by the standard's own formula.</summary>
    private const string Describe = """
        import glob, json, os, sys, numpy as np, pydicom
        def describe(path):
            total, moment = 0, 0
            for d in map(pydicom.dcmread, glob.glob(path + '/*') if os.path.isdir(path) else [path]):
                across, down = np.array(d.ImageOrientationPatient, float).reshape(2, 3)
                isDose = d.Modality == 'RTDOSE'
                values = d.pixel_array * float(d.DoseGridScaling) if isDose else d.pixel_array[None] * float(d.RescaleSlope) + 1000
                k, j, i = np.indices(values.shape)[..., None]
                offsets = np.array(d.GridFrameOffsetVector if isDose else [0], float)[k]
                at = d.ImagePositionPatient + i * d.PixelSpacing[1] * across + j * d.PixelSpacing[0] * down
                moment = moment + np.tensordot(values, at + offsets * np.cross(across, down), 3)
                total += values.sum()
            return dict(centroid=list(moment / total), total=total, frame=d.FrameOfReferenceUID, position=d.PatientPosition,
                        identity=[str(d.PatientName), d.PatientID, d.StudyInstanceUID, d.StudyDate])
        print(json.dumps([describe(path) for path in sys.argv[1:]]))
        """;

    [SlowTheory]
    [InlineData("HFS", "1 0 0 0 1 0", "scanner")]
    [InlineData("HFP", "-1 0 0 0 -1 0", "patient")]
    [InlineData("FFS", "-1 0 0 0 1 0", "scanner")]
    [InlineData("HFS", "6 2 3 -3 6 2", "patient")]
    public void Rt_dose_lies_on_its_ct_within_a_tenth_of_a_voxel(string position, string axes, string frame)
    {
        Outside.Python(WriteCt, Here["ct"], position, axes, "-624.7");
        Study(frame);

        // The density is on the dose's grid, and can be told from the CT alone.
        Run("convert out/orbits/a/dose_density.nrrd density.dcm --to rt-dose --slope 1 --reference ct");
        Run("convert out/orbits/a/dose.nrrd dose.dcm --to rt-dose --reference ct");
        var found = Described("ct", "density.dcm", "dose.dcm");
        var ct = found[0];
        var dose = found[2];

        Assert.InRange((Centroid(found[1]) - Centroid(ct)).Length(), 0, 0.1 * VoxelMm);
        Assert.True(Read("dose.dcm").Grid.Matches(Read("density.dcm").Grid));
        Assert.Equal(Read("out/orbits/a/dose.nrrd").Values.Sum() / 1000, (double)dose["total"]!, 1e-4 * (double)dose["total"]!);
        foreach (var key in new[] { "frame", "identity", "position" })
            Assert.Equal(ct[key]!.ToJsonString(), dose[key]!.ToJsonString());

        // The source stands in front, at -y.
        Assert.InRange(Centroid(dose).Y - Centroid(ct).Y, -15, -1);
        Outside.Run(Outside.Program("plastimatch"), "convert", "--input", Here["dose.dcm"], "--output-dose-img", Here["itk.mha"]);
        Assert.True(Read("itk.mha").Grid.Matches(Read("dose.dcm").Grid));
        Assert.Equal(frame == "patient", Read("out/orbits/a/dose.nrrd").Grid.Matches(Read("dose.dcm").Grid));
    }

    [SlowFact]
    public void By_default_nothing_identifies_the_patient_and_a_label_overlays_only_what_belongs_together()
    {
        Outside.Python(WriteCt, Here["ct"], "HFP", "1 0 0 0 1 0", "-624.7");
        Outside.Python(WriteCt, Here["other"], "HFS", "1 0 0 0 1 0", "-620");
        Study("scanner");

        Run("convert ct series --study-label x");
        Run("convert other second --study-label x");
        Run("convert out/orbits/a/dose_density.nrrd density.dcm --to rt-dose --slope 1 --study-label x");
        Run("convert series joined --reference ct");
        var found = Described("ct", "series", "second", "density.dcm", "joined");

        Assert.Equal(["HFP", "HFP", "HFS", "HFP", "HFP"], found.Select(each => (string?)each["position"]));
        Assert.Equal(
            [0, 1, 2, 1, 0],
            found.Select(each => Array.FindIndex(found, first => $"{first["frame"]}" == $"{each["frame"]}"))
        );
        Assert.InRange((Centroid(found[3]) - Centroid(found[1])).Length(), 0, 0.1 * VoxelMm);
        string[] secrets = ["ster^Made", "ID4711", "20200102", $"{found[0]["frame"]}", $"{found[0]["identity"]![2]}"];
        string[] written =
        [
            .. Directory.GetFiles(Here["out"], "*", SearchOption.AllDirectories),
            Here["series/ct00001.dcm"],
            Here["density.dcm"],
        ];
        Assert.All(written, file => Assert.DoesNotContain(secrets, File.ReadAllText(file).Contains));
        Assert.All(secrets, secret => Assert.Contains(secret, File.ReadAllText(Here["joined/ct00001.dcm"])));
        Refused("another CT", "convert out/orbits/a/dose.nrrd d.dcm --to rt-dose --reference other");

        // dciodvfy gives up at pixels of 32 bits, which RT Dose allows, so it gets the same attributes with pixels of 16.
        Outside.Python(
            """
            import sys, pydicom
            d = pydicom.dcmread(sys.argv[1])
            d.PixelData = (d.pixel_array >> 16).astype('<u2').tobytes()
            d.BitsAllocated, d.BitsStored, d.HighBit = 16, 16, 15
            d.save_as(sys.argv[1])
            """,
            Here["density.dcm"]
        );
        foreach (
            var (file, kind) in new[]
            {
                ("series/ct00001.dcm", "CTImage"),
                ("joined/ct00020.dcm", "CTImage"),
                ("density.dcm", "RTDose"),
            }
        )
        {
            var verdict = Outside.Run("sh", "-c", "\"$0\" \"$1\" 2>&1", Outside.Program("dciodvfy"), Here[file]);
            Assert.Contains(kind, verdict);
            Assert.DoesNotContain("Error", verdict);
        }
    }

    [SlowFact]
    public void A_dose_keeps_its_unit_on_any_way_through_rt_dose()
    {
        var dose = Made(VoxelGrid.Centered(4, 4, 3, new(2, 2, 2)), at => 5 + at.X);
        Write("mgy.nrrd", dose);
        Run("convert mgy.nrrd ours.dcm --to rt-dose");
        Outside.Python(
            "import sys, pydicom\nd = pydicom.dcmread(sys.argv[1])\nd.remove_private_tags()\nd.save_as(sys.argv[2])",
            Here["ours.dcm"],
            Here["theirs.dcm"]
        );

        Run("convert ours.dcm back.nii.gz");
        Run("convert theirs.dcm gray.mha");
        Run("convert gray.mha again.dcm --to rt-dose");

        Assert.Equal(dose.Values, Read("back.nii.gz").Values, (a, b) => Math.Abs(a - b) < 1e-5);
        Assert.Equal("Gy", (string?)Json("info gray.mha")["unit"]);
        Assert.Equal(dose.Values, Read("again.dcm").Values, (a, b) => Math.Abs(a - 1000 * b) < 1e-5);
        Refused("is in mGy. A CT series needs HU", "convert back.nii.gz series");
        Refused("no DICOM series", "convert mgy.nrrd d.dcm --to rt-dose --reference back.nii.gz");
    }

    private static Point3 Centroid(JsonNode found) =>
        new((double)found["centroid"]![0]!, (double)found["centroid"]![1]!, (double)found["centroid"]![2]!);

    private JsonNode[] Described(params string[] names) =>
        [.. JsonNode.Parse(Outside.Python(Describe, [.. names.Select(name => Here[name])]))!.AsArray().Select(each => each!)];

    private void Study(string frame)
    {
        Here.Write(
            "study.yaml",
            $$"""
            scanner: {preset: zeego, detector: {binning: 32}, beam: {energy_kev: 40}, exposure: {air_kerma_mgy: 2} }
            phantom:
              file: ct
              isocenter_mm: [40, -160, -610]
              hu_table: [{hu: -1000, material: water, density_g_cm3: 0.0001}, {hu: 1000, material: water, density_g_cm3: 2}]
            orbits: [{name: a, type: circle, views: 2, arc_deg: 10}]
            measure: [dose]
            dose: {voxel_mm: 5, histories: 1e5}
            outputs: {frame: {{frame}} }
            """
        );
        Run("run study.yaml --out out");
    }
}
