using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using MathNet.Numerics.Distributions;

namespace CbctGrid.Cli.Tests.Files;

public class ConvertAndMeasureTests : FileCommandBench
{
    private static readonly VoxelGrid Grid = VoxelGrid.Centered(64, 64, 40, new(0.5, 0.5, 0.5));

    [Fact]
    public void A_volume_keeps_its_facts_through_dicom_and_nifti()
    {
        File.Copy(Outside.Sample("volumes/head.mha"), Here["head.mha"]);
        Refused("intercept -1024", "convert head.mha series");
        Run("convert head.mha series --intercept -1024");
        Run("convert series head.nii.gz");
        var facts = Json("info head.nii.gz");
        Assert.Equal("[64,64,93]", facts["size"]!.ToJsonString());
        Assert.Equal(507.6873 - 1024, (double)facts["mean"]!, 1e-4);
        Refused("--voxel-mm: 0 is out of range", "convert head.mha small.nrrd --voxel-mm 0");
    }

    [SlowFact]
    public void Geometries_spectra_and_materials_are_converted_and_described()
    {
        File.Copy(Outside.Sample("geometry/rtk_wobble_short_scan_41.xml"), Here["g.xml"]);
        Refused("'pixel_mm'", "convert g.xml g.txt");
        Run("convert g.xml g.ompl --pixel-mm 0.8 --pixels 512x384");
        Assert.Equal(41, (int)Json("info g.ompl")["views"]!);

        File.Copy(Outside.Sample("spectra/tungsten_tar7.0_120_filt.dat"), Here["s.dat"]);
        Run("convert s.dat s.spc");
        Assert.Equal(59.4477, (double)Json("info s.spc")["mean_kev"]!, 1e-4);

        Here.Write("m.db", "[Materials]\nGel: d=1.1 g/cm3; n=2\n +el: name=Hydrogen; f=0.1\n +el: name=Oxygen; f=0.9\n");
        Here.Write("ranges.dat", "2\n0 0 Air\n1 3 Gel\n");
        Run("convert ranges.dat labels.csv --material-database m.db");
        Assert.Equal(1.1, (double)Json("info labels.csv")["labels"]![1]!["density_g_cm3"]!);
        Run("convert m.db m.yaml");
        Assert.Contains("O: 0.9", File.ReadAllText(Here["m.yaml"]), StringComparison.Ordinal);
    }

    [Fact]
    public void A_wire_is_found_and_agrees_with_an_edge_of_the_same_blur()
    {
        var (along, across) = (new Vec3(0.38, 0, 1).Normalized(), new Vec3(1, 0.1, 0).Normalized());
        Write("wire.nrrd", Made(Grid, at => 10 + Normal.PDF(0, 0.5, along.Cross(at - new Point3(1, -2, 0)).Length())));
        Write("edge.nrrd", Made(Grid, at => Normal.CDF(0, 0.5, across.Dot(at.FromOrigin()))));
        Assert.Equal(0.1874 / 0.5, Metrics("wire wire.nrrd")["mtf50_per_mm"], 0.004);
        Assert.Equal(0.1874 / 0.5, Metrics("edge edge.nrrd --region box:0,0,0,16,20,4")["mtf50_per_mm"], 0.004);
        Refused("No wire was found", "measure wire edge.nrrd");
    }

    [SlowFact]
    public void Noise_contrast_and_agreement_are_measured_in_regions()
    {
        var random = new Random(1);
        static double Rod(Point3 at) => 50 * Normal.CDF(0, 0.5, 4 - double.Hypot(at.X - 7, at.Y));
        Write("truth.nrrd", Made(Grid, Rod));
        Write("noisy.nrrd", Made(Grid, at => Rod(at) + Normal.Sample(random, 0, 5)));
        const string Left = "box:-8,0,0,16,32,20";
        var noise = Metrics($"nps noisy.nrrd --region {Left}");
        Assert.Equal(5, noise["nm"], 0.05);
        Assert.Equal(5, noise["noise"], 0.1);
        Assert.Equal(10, Metrics($"cnr noisy.nrrd --region cylinder:7,0,0,2,20 --background {Left}")["cnr"], 0.15);
        Assert.Equal(0.1874 / 0.5, Metrics("ttf truth.nrrd --region cylinder:7,0,0,4,4")["ttf50_per_mm"], 0.004);
        Assert.Equal(50, Metrics("uniformity truth.nrrd --region cylinder:0,0,0,10,20")["largest_difference"], 0.1);
        Assert.Equal(5, Metrics("compare noisy.nrrd --reference truth.nrrd --region box:0,0,0,32,32,4")["rmse"], 0.1);
        Refused("is no region", "measure cnr noisy.nrrd --region sphere:1,2 --background truth.nrrd");
    }

    [Fact]
    public void Masks_are_scored_by_case_and_by_lesion()
    {
        Write("a.nrrd", Made(Grid, at => Math.Abs(at.X) < 5 ? 1 : 0));
        Write("b.nrrd", Made(Grid, at => Math.Abs(at.X - 1) < 5 || at.X > 15 ? 1 : 0));
        var scores = Metrics("masks a.nrrd b.nrrd a.nrrd a.nrrd");
        Assert.Equal((2 * 9 / 21.0 + 1) / 2, scores["dice"], 1e-9);
        Assert.Equal(2 * 19 / 41.0, scores["global_dice"], 1e-9);
        Assert.Equal((2 / 3.0, 1), (scores["recall"], scores["precision"]));
    }

    [Fact]
    public void The_library_example_runs()
    {
        Run("ball.nrrd", program: "LibraryExample");
        Assert.Equal(0.02059, Read("ball.nrrd")[24, 24, 24], 0.0004);
    }
}
