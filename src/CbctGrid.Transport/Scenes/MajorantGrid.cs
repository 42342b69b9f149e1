using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Scenes;

/// <summary>
/// For each cell and each octant of directions, a cube of cells that lies ahead of a photon, and a level of attenuation that
/// holds in all of it. A low level has few tentative collisions but a small cube, whose faces cut steps short. The level is
/// chosen that needs the fewest steps for a length of track. The choice changes the speed of tracking, and not its result.
/// </summary>
/// <remarks>
/// Each octant's table is mirrored along the axes on which its photons move backward, so that in the table all move forward.
/// A cube has the photon's cell as its rearmost corner.
/// </remarks>
internal sealed class MajorantGrid
{
    /// <summary>The side of a cube that meets nothing, in cells. It is so long that one step leaves the world.</summary>
    private const int Endless = ushort.MaxValue >> AttenuationLevels.Bits;

    /// <param name="cells">With their levels.</param>
    /// <param name="majorants">See <see cref="AttenuationLevels.Table"/>.</param>
    public MajorantGrid(LevelCells cells, float[] majorants)
    {
        Cells = cells.Grid;
        Regions = new ushort[8 * Cells.Count + 1];
        var costs = new StepCosts(majorants, Cells.Steps.X.X);
        for (var octant = 0; octant < 8; octant++)
            Choose(Mirrored(cells, octant), costs, Regions.AsSpan(octant * (int)Cells.Count));
    }

    /// <summary>They are cubes, along the axes.</summary>
    public VoxelGrid Cells { get; }

    /// <summary>
    /// A level in the lowest <see cref="AttenuationLevels.Bits"/>, and above it the cube's side in cells. Bit 0, 1 or 2 of an
    /// octant is set if it moves backward along x, y or z. The last entry is 0, for all that lies outside the cells.
    /// </summary>
    public ushort[] Regions { get; }

    private static byte[] Mirrored(LevelCells cells, int octant)
    {
        var grid = cells.Grid;
        var mirrored = new byte[grid.Count];
        for (var row = 0; row < grid.Ny * grid.Nz; row++)
        {
            var (k, j) = Math.DivRem(row, grid.Ny);
            var from = grid.IndexOf(0, (octant & 2) == 0 ? j : grid.Ny - 1 - j, (octant & 4) == 0 ? k : grid.Nz - 1 - k);
            var line = mirrored.AsSpan(row * grid.Nx, grid.Nx);
            cells.Levels.AsSpan(from, grid.Nx).CopyTo(line);
            if ((octant & 1) != 0)
                line.Reverse();
        }

        return mirrored;
    }

    /// <summary>
    /// The largest cube of a level at a cell is one longer than the least of those at the seven cells ahead, or 0 if the cell
    /// itself is above the level. One vector holds that side for all the levels. Beyond the grid it is 255, and stays so.
    /// </summary>
    [MethodImpl(Wide.Hot)]
    private void Choose(byte[] levels, StepCosts costs, Span<ushort> regions)
    {
        var stride = Cells.Nx + 1;
        var plane = new Vector512<byte>[stride * (Cells.Ny + 1)];
        Array.Fill(plane, Vector512<byte>.AllBitsSet);
        Vector512<byte>[] ahead = [.. plane];
        for (var k = Cells.Nz - 1; k >= 0; k--)
        {
            for (var j = Cells.Ny - 1; j >= 0; j--)
            {
                for (var i = Cells.Nx - 1; i >= 0; i--)
                {
                    var at = j * stride + i;
                    var cell = Cells.IndexOf(i, j, k);
                    var least = Vector512.Min(
                        Vector512.Min(Vector512.Min(plane[at + 1], plane[at + stride]), plane[at + stride + 1]),
                        Vector512.Min(
                            Vector512.Min(ahead[at], ahead[at + 1]),
                            Vector512.Min(ahead[at + stride], ahead[at + stride + 1])
                        )
                    );
                    var holds = Vector512.GreaterThanOrEqual(Vector512<byte>.Indices, Vector512.Create(levels[cell]));
                    plane[at] = Vector512.AddSaturate(least, Vector512<byte>.One) & holds;
                    var sides = MemoryMarshal.AsBytes(plane.AsSpan(at, 1));
                    var level = costs.Cheapest(levels[cell], sides);
                    var side = sides[level] == byte.MaxValue ? Endless : sides[level];
                    regions[cell] = (ushort)(side << AttenuationLevels.Bits | level);
                }
            }

            (plane, ahead) = (ahead, plane);
        }
    }

    /// <summary>The steps that a millimetre of track takes, by the level and the side of the cube.</summary>
    private sealed class StepCosts
    {
        private const int Sides = byte.MaxValue + 1;

        private readonly float[] costs = new float[AttenuationLevels.Count * Sides];

        // For each level, the next whose bound is higher.
        private readonly int[] next = new int[AttenuationLevels.Count];

        public StepCosts(float[] majorants, double cellMm)
        {
            double Majorant(int level) => majorants[AttenuationLevels.Entry(level, AttenuationLevels.ReferenceBin)];
            for (var level = AttenuationLevels.Count - 1; level >= 0; level--)
            {
                var isLast = level == AttenuationLevels.Count - 1;
                next[level] = isLast || Majorant(level + 1) > Majorant(level) ? level + 1 : next[level + 1];

                // A step of an exponential length that is cut off at L has the mean (1 - exp(-mu L)) / mu. L is
                // taken as 1.5 times the distance from the cell's middle to a face. On a CT, 1.2 to 3 do about as well.
                var majorant = Math.Max(Majorant(level), 1e-9);
                for (var side = 1; side < Sides; side++)
                {
                    var reach = side == byte.MaxValue ? double.PositiveInfinity : 1.5 * (side - 0.5) * cellMm;
                    costs[level * Sides + side] = (float)(majorant / (1 - Math.Exp(-majorant * reach)));
                }
            }
        }

        [MethodImpl(Wide.Inline)]
        public int Cheapest(int lowest, ReadOnlySpan<byte> sides)
        {
            var best = lowest;
            var least = costs[lowest * Sides + sides[lowest]];

            // No cube of a level costs less than an endless one, and the higher levels cost more still.
            for (
                var level = next[lowest];
                level < next.Length && costs[level * Sides + byte.MaxValue] < least;
                level = next[level]
            )
            {
                var cost = costs[level * Sides + sides[level]];
                if (cost < least)
                    (best, least) = (level, cost);
            }

            return best;
        }
    }
}
