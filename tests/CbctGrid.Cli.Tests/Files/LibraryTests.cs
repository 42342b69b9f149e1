using CbctGrid.Api;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Cli.Tests.Files;

public class LibraryTests : FileCommandBench
{
    private static readonly Scan Circle = Scan.FromAngles(
        (40, 40),
        2,
        785,
        1200,
        Enumerable.Range(0, 45).Select(n => (8.0 * n, 0.0))
    );

    private static readonly VoxelImage Blob = new(
        Made(VoxelGrid.Centered(24, 24, 24, new(2, 2, 2)), at =>
            0.02 * Math.Exp(-Math.Pow((at - new Point3(3, -2, 1)).Length() / 9, 2))
        )
    );

    [Fact]
    public void Every_method_recovers_a_volume_from_files()
    {
        Api.Files.WriteVolume(Here["v.nii.gz"], Blob);
        Api.Files.WriteScan(
            Here["p.mha"],
            Here["g.xml"],
            Project.Forward(Api.Files.ReadVolume(Here["v.nii.gz"]), Circle),
            Circle
        );
        var (projections, scan) = Api.Files.ReadScan(Here["p.mha"], Here["g.xml"]);
        Action<VoxelImage>[] methods =
        [
            volume => Reconstruct.Fdk(projections, scan, volume),
            volume => Reconstruct.Sirt(projections, scan, volume, iterations: 10, subsets: 9),
            volume => Reconstruct.Cgls(projections, scan, volume, iterations: 10),
            volume => Reconstruct.PenalizedLikelihood(projections, scan, volume, iterations: 30, photonsPerPixel: 1e4, beta: 0),
        ];
        foreach (var method in methods)
        {
            var volume = Blob.Blank();
            method(volume);
            Assert.InRange(Measure.Rmse(volume, Blob), 0, 0.01 * 0.02);
            Assert.InRange(Measure.Ssim(volume, Blob), 0.98, 1);
        }
    }

    [Fact]
    public void Back_is_the_transpose_of_forward_and_bad_input_is_refused()
    {
        var (scan, back) = (Scan.FromVectors(Circle.Pixels, Circle.ToVectors()), Blob.Blank());
        var projections = Project.Forward(Blob, scan);
        Project.Back(projections, scan, back);
        Assert.Equal(1, back.Values.Zip(Blob.Values, (a, b) => (double)a * b).Sum() / projections.Sum(p => (double)p * p), 1e-4);
        Assert.Throws<InputException>(() => Project.Back(projections[1..], scan, back));
        Assert.Throws<InputException>(() => Scan.FromVectors((4, 4), new double[12]));
        Assert.Throws<InputException>(() => Measure.Rmse(Blob, new((24, 24, 24), (2, 2, 2), (0, 0, 1))));
        Assert.Throws<InputException>(() => Measure.WireMtf50(Blob));
    }
}
