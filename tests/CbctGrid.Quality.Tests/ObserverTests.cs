using CbctGrid.Core.Geometry;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Volumes;
using CbctGrid.Quality.Images;
using CbctGrid.Quality.Observers;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace CbctGrid.Quality.Tests;

public class ObserverTests
{
    /// <summary>The areas are those of the channels' own covariance in white noise of 100 HU.</summary>
    [SlowTheory]
    [InlineData(2, -40, 0.850)]
    [InlineData(4, -20, 0.845)]
    [InlineData(4, 0, 0.5)]
    public void The_observer_gives_the_analytic_areas(double radiusMm, double contrastHu, double area)
    {
        var grid = VoxelGrid.Centered(101, 101, 1, new(0.8, 0.8, 0.8));
        double[][] Responses(double contrast, int stream)
        {
            var image = Draw(grid, at => contrast / 2 * SpecialFunctions.Erfc((at.Length() - radiusMm) / 0.8));
            return
            [
                .. Enumerable.Range(0, 2000).Select(patch => GaborChannels.Respond(image, (50, 50, 0), 100, new(stream, patch))),
            ];
        }

        var auc = Hotelling.Score(Responses(0, 1), Responses(contrastHu, 2));
        Assert.InRange(auc.Value, area - 0.02, contrastHu == 0 ? 0.58 : area + 0.02);
        Assert.InRange(auc.Plain, auc.Value, contrastHu == 0 ? 0.58 : 1);
    }

    [SlowFact]
    public void The_interval_holds_the_true_area_19_times_in_20_with_few_patches()
    {
        var (random, truth) = (new RandomStream(4), Normal.CDF(0, 1, 1.5 / Math.Sqrt(2)));
        double[][] Class(double shift) =>
            [
                .. Enumerable
                    .Range(0, 60)
                    .Select(_ =>
                        Enumerable.Range(0, 40).Select(channel => random.NextNormal() + (channel == 0 ? shift : 0)).ToArray()
                    ),
            ];
        var scores = Enumerable.Range(0, 300).Select(_ => Hotelling.Score(Class(0), Class(1.5))).ToArray();
        Assert.Equal(285, scores.Count(auc => auc.Low <= truth && truth <= auc.High), 4 * Math.Sqrt(300 * 0.95 * 0.05));
        Assert.Equal(150, scores.Count(auc => auc.Value > truth), 4 * Math.Sqrt(300 * 0.25));
    }

    [Fact]
    public void Cupping_is_the_depth_of_a_parabola_whatever_the_slope()
    {
        var volume = Draw(VoxelGrid.Centered(61, 61, 9, new(1, 1, 1)), at =>
            5 + 0.1 * at.X + 3 * (at.X * at.X + at.Y * at.Y) / 625
        );
        Assert.Equal(3, Cupping.Along(volume, new(-15, -20, 0), new(15, 20, 0), 4).Depth.Value, 0.005);
    }

    [Fact]
    public void A_blurred_ball_in_noise_gives_its_contrast_noise_and_edge()
    {
        var (grid, random) = (VoxelGrid.Centered(64, 64, 64, new(0.5, 0.5, 0.5)), new RandomStream(2));
        var ball = Array.ConvertAll(
            Draw(grid, at => Math.Clamp((6 - at.Length()) / 0.5 + 0.5, 0, 1)).Values,
            value => new System.Numerics.Complex(value, 0)
        );
        Fourier.Forward(ball, 64, 64, 64);
        static double Gain(int bin) => Math.Exp(-2 * Math.Pow(Math.PI * 0.7 * Fourier.Frequency(bin, 64) / 0.5, 2));
        ball = [.. ball.Select((value, n) => value * Gain(n % 64) * Gain(n / 64 % 64) * Gain(n / 4096))];
        Fourier.Inverse(ball, 64, 64, 64);
        var found = BallContrast.Of(
            new(grid, [.. ball.Select(value => (float)(10 + 4 * value.Real + 2 * random.NextNormal()))]),
            default,
            6
        );

        // The voxels' own width adds its variance to the blur's.
        foreach (
            var (figure, truth) in new[]
            {
                (found.Contrast, 4),
                (found.Noise, 2),
                (found.ToNoise, 2),
                (found.Background, 10),
                (found.EdgeWidthMm, 2.3548 * Math.Sqrt(0.49 + 0.25 / 12)),
            }
        )
            Assert.Equal(truth, figure.Value, 4 * figure.Stderr);
        Assert.InRange(found.EdgeWidthMm.Stderr, 0, 0.15);
    }

    private static Volume Draw(VoxelGrid grid, Func<Vec3, double> value) =>
        new(
            grid,
            [
                .. Enumerable
                    .Range(0, (int)grid.Count)
                    .Select(n =>
                        (float)value(grid.Position(n % grid.Nx, n / grid.Nx % grid.Ny, n / grid.Nx / grid.Ny).FromOrigin())
                    ),
            ]
        );
}
