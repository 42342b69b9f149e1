using CbctGrid.Core;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;
using CsCheck;

namespace CbctGrid.Transport.Tests;

public class TallyTests
{
    private static readonly Simulation Simulation = new(
        new(Bench.Mixed),
        Bench.Tube,
        new(DetectorResponse.Csi),
        Bench.Arm.Detector
    );
    private static readonly DoseOptions Everything = new(
        VoxelGrid.Centered(8, 8, 8, new(11, 11, 11)),
        Points: [new(600, 0, 0), new(0, -300, 0), new(0, 0, 900)]
    );

    [Fact]
    public void Batches_merge_to_the_same_bytes_in_any_order_on_any_threads()
    {
        Batch[] batches = [.. Enumerable.Range(0, 6).Select(index => new Batch(Bench.View, 5, 0, index, 7001))];
        var (image, dose) = (Simulation.NewImage(), Simulation.NewDose(Everything));
        using var team = new ThreadTeam(3);
        Simulation.Run(batches, _ => image, dose, new(team));

        var (mergedImage, mergedDose) = (Simulation.NewImage(), Simulation.NewDose(Everything));
        foreach (var batch in batches.Reverse())
        {
            var (oneImage, oneDose) = (Simulation.NewImage(), Simulation.NewDose(Everything));
            Simulation.Run([batch], _ => oneImage, oneDose, Workers.Serial);
            mergedImage.Add(new BinaryReader(new MemoryStream(Bytes(oneImage.Write))));
            mergedDose.Add(new BinaryReader(new MemoryStream(Bytes(oneDose.Write))));
        }

        Assert.Equal(Bytes(image.Write), Bytes(mergedImage.Write));
        Assert.Equal(Bytes(dose.Write), Bytes(mergedDose.Write));
    }

    [Fact]
    public void Doubling_past_2_to_the_50_histories_keeps_the_means()
    {
        var (image, dose) = Simulation.Run(1 << 14, Everything);
        var (pixel, voxel, total) = (
            image.Pixel(ImagePart.Primary, 0),
            dose.VoxelEnergyEv()(300),
            dose.LabelEnergyEv(Enumerable.Range(0, dose.LabelCount))
        );
        for (var doubling = 0; doubling < 36; doubling++)
        {
            image.Add(new BinaryReader(new MemoryStream(Bytes(image.Write))));
            dose.Add(new BinaryReader(new MemoryStream(Bytes(dose.Write))));
        }

        Assert.Equal(1L << 50, dose.Histories);
        Assert.Equal(total.Value, dose.LabelEnergyEv(Enumerable.Range(0, dose.LabelCount)).Value, 1e-9);
        Assert.Equal(voxel.Value, dose.VoxelEnergyEv()(300).Value, 1e-9);
        Assert.Equal(pixel.Stderr, image.Pixel(ImagePart.Primary, 0).Stderr * (1 << 18), 1e-9);
    }

    [Fact]
    public void Counters_add_like_128_bit_integers() =>
        Gen.Select(Gen.Int[0, 40], Gen.ULong)
            .Array[0, 60]
            .Sample(additions =>
            {
                var (counters, copy, exact) = (new Counters(41), new Counters(41), new UInt128[41]);
                foreach (var (index, amount) in additions)
                {
                    counters.Add(index, amount);
                    exact[index] += amount;
                }

                copy.Add(new BinaryReader(new MemoryStream(Bytes(counters.Write))));
                Assert.All(exact, (sum, index) => Assert.Equal((double)sum, copy[index], 1e-15 * (double)sum));
            });

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Reported_errors_match_the_spread_over_20_seeds(bool trackLength)
    {
        var runs = Enumerable
            .Range(0, 20)
            .Select(seed => Simulation.Run(40_000, Everything with { TrackLength = trackLength }, seed))
            .ToArray();
        void Check(IEnumerable<int> cells, Func<(ImageTally Image, DoseTally Dose), int, Estimate> read, int independent)
        {
            var ratios = cells
                .Select(cell => runs.Select(run => read(run, cell)).ToArray())
                .Where(seeds => seeds.Any(seed => seed.Value > 0))
                .Select(seeds =>
                    seeds.Sum(seed => Math.Pow(seed.Value - seeds.Average(other => other.Value), 2))
                    / 19
                    / seeds.Average(seed => seed.Stderr * seed.Stderr)
                );
            Assert.Equal(1, ratios.Average(), 4 * Math.Sqrt(2.0 / 19 / independent));
        }

        Check(Enumerable.Range(0, 192), (run, pixel) => run.Image.Pixel(ImagePart.Primary, pixel), independent: 192);
        Check(Enumerable.Range(0, 192), (run, pixel) => run.Image.Pixel(ImagePart.Scatter, pixel), independent: 60);
        Check(Enumerable.Range(0, 512), (run, voxel) => run.Dose.VoxelEnergyEv()(voxel), independent: 150);
        Check(Enumerable.Range(1, 6), (run, label) => run.Dose.LabelEnergyEv(label), independent: 6);
        Check(Enumerable.Range(0, 3), (run, point) => run.Dose.AirKerma(point), independent: 3);
    }

    private static byte[] Bytes(Action<BinaryWriter> write)
    {
        var stream = new MemoryStream();
        write(new(stream));
        return stream.ToArray();
    }
}
