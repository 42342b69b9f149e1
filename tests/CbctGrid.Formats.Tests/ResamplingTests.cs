using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CsCheck;
using static CbctGrid.Formats.Tests.Checks;

namespace CbctGrid.Formats.Tests;

public class ResamplingTests
{
    [Fact]
    public void Flips_and_permutations_keep_every_value_in_its_place() =>
        Gen.Select(Gen.Shuffle(new[] { 0, 1, 2 }), Gen.Int[0, 1].Select(bit => 2 * bit - 1).Array[3])
            .Sample(
                (axes, signs) =>
                {
                    Vec3 Step(int i) => signs[i] * (0.7 + i) * Vec3.Unit(axes[i]) + new Vec3(1e-7, -1e-7, 1e-7);
                    var volume = Ramp(Oblique with { Steps = new(Step(0), Step(1), Step(2)) });
                    var aligned = Resampling.Aligned(volume, Interpolation.Linear, float.NaN, Workers.Serial);
                    Assert.True(aligned.Grid.IsAxisAligned());
                    Assert.Equal(volume.Values, aligned.Values.Order());
                    var at = aligned.Grid.Locate(volume.Grid.Position(6, 1, 2));
                    Assert.Equal(volume[6, 1, 2], aligned[(int)Math.Round(at.X), (int)Math.Round(at.Y), (int)Math.Round(at.Z)]);
                },
                seed: "0000000000A1",
                threads: 1
            );

    /// <summary>A shear far below the rounding of any place sends the same grid the general way.</summary>
    [Fact]
    public void Grids_along_the_same_axes_give_the_bits_that_oblique_ones_give() =>
        Gen.Select(Gen.Int[0, 5].Select(n => new[] { 0.4, 1, -1, 1.7, -2.3, 4.5 }[n]).Array[3], Gen.Int[-1, 2], Gen.Bool)
            .Sample(
                (steps, heldAxis, isLinear) =>
                {
                    var volume = new Volume(VoxelGrid.Centered(13, 11, 9, new(1, 1, 1)));
                    for (var voxel = 0; voxel < volume.Values.Length; voxel++)
                        volume.Values[voxel] = 1000 * MathF.Sin(voxel * voxel);
                    var span = new Vec3(9 * steps[0], 8 * steps[1], 7 * steps[2]);
                    var scaling = Matrix3.Scaling(new(steps[0], steps[1], steps[2]));
                    var target = new VoxelGrid(19, 17, 15, new Point3(0.13, -0.21, 0.37) - span, scaling);
                    var sheared = target with { Steps = scaling with { Z = scaling.Z with { X = 1e-200 } } };
                    IndexRange? held = heldAxis < 0 ? null : new(heldAxis, 1, 7);
                    var interpolation = isLinear ? Interpolation.Linear : Interpolation.Nearest;
                    float[] On(VoxelGrid grid) => Resampling.Onto(volume, grid, interpolation, -3, Workers.Shared, held).Values;
                    Assert.False(AxisResampling.Suits(sheared.Steps));
                    Assert.Equal(On(sheared), On(target));
                },
                seed: "0000000000A1",
                iter: 60,
                threads: 1
            );

    [Fact]
    public void A_linear_field_on_a_sheared_grid_is_reproduced_and_the_outside_is_filled()
    {
        var grid = Oblique with { Nx = 20, Ny = 16, Nz = 9, Steps = Oblique.Steps with { Z = new(0, 0, 3) } };
        var aligned = Resampling.Aligned(Ramp(grid), Interpolation.Linear, -1000, Workers.Serial);
        var (i, j, k) = (aligned.Grid.Nx / 2 + 3, aligned.Grid.Ny / 2 - 2, aligned.Grid.Nz / 2 + 1);
        var at = grid.Locate(aligned.Grid.Position(i, j, k));
        Assert.Equal(3 * (at.X + 20 * at.Y + 320 * at.Z) - 100, aligned[i, j, k], 1e-2);
        Assert.Equal(-1000, aligned[0, 0, 0]);
        Assert.Subset(
            Ramp(grid).Values.Append(-1).ToHashSet(),
            Resampling.Aligned(Ramp(grid), Interpolation.Nearest, -1, Workers.Serial).Values.ToHashSet()
        );
    }

    [Theory]
    [InlineData(4, 1e-6)]
    [InlineData(3.3, 0.1)]
    public void Coarser_voxels_keep_the_mass_of_a_thin_wire(double voxelMm, double tolerance)
    {
        var volume = new Volume(VoxelGrid.Centered(16, 16, 16, new(1, 1, 1)));
        for (var k = 4; k < 12; k++)
            volume[4, 7, k] = 1;
        var coarse = Resampling.Aligned(volume, Interpolation.Linear, 0, Workers.Serial, new(voxelMm, voxelMm, voxelMm));
        Assert.Equal(1, coarse.Values.Sum() * Math.Pow(voxelMm, 3) / 8, tolerance);
    }
}
