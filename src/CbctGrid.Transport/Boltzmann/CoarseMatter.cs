using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Transport.Boltzmann;

/// <summary>
/// A phantom on a grid. A cell holds its Compton, Rayleigh and photoelectric attenuation as multiples of water's.
/// </summary>
internal sealed class CoarseMatter
{
    /// <summary>Above the K edges of iodine and barium, and near the middle of what leaves a patient.</summary>
    private const double MatchedKev = 55;

    private readonly Vector3 corner;
    private readonly Vector3 spacing;
    private readonly Vector3 counts;

    public CoarseMatter(Phantom phantom, VoxelGrid grid, Workers workers)
    {
        float[] Part(int part) => PhantomSampler.Sample(phantom, grid, material => PartsOf(material).Lanes[part], workers).Values;
        Grid = grid;
        Cells = [.. Part(0).Zip(Part(1), Part(2)).Select(cell => new WaterEquivalent(new(cell.First, cell.Second, cell.Third)))];
        corner = Single(grid.Bounds().Min.FromOrigin());
        spacing = Single(grid.Spacing());
        counts = new(grid.Nx, grid.Ny, grid.Nz);
    }

    public VoxelGrid Grid { get; }

    public WaterEquivalent[] Cells { get; }

    public static WaterEquivalent PartsOf(Material material)
    {
        float Part(Func<Element, double> part) =>
            (float)(material.Density * material.MassWeighted(part) / 10 / EnergyGroups.Water(part));
        return new(
            new(Part(e => e.Compton(MatchedKev)), Part(e => e.Rayleigh(MatchedKev)), Part(e => e.Photoelectric(MatchedKev)))
        );
    }

    public static Vector3 Single(Vec3 v) => new((float)v.X, (float)v.Y, (float)v.Z);

    public Vector3 Middle(int cell) =>
        corner + spacing * new Vector3(cell % Grid.Nx + 0.5f, cell / Grid.Nx % Grid.Ny + 0.5f, cell / Grid.Nx / Grid.Ny + 0.5f);

    /// <summary>The three parts' lengths of water, in mm, from a point along a unit direction.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public WaterEquivalent Path(Vector3 from, Vector3 direction, float length)
    {
        var at = (from - corner) / spacing;
        var perMm = direction / spacing;
        var speed = Vector3.Max(Vector3.Abs(perMm), new(1e-6f));
        var ahead = Vector3.ConditionalSelect(Vector3.GreaterThan(perMm, Vector3.Zero), counts - at, at);
        var toEntry = (ahead - counts) / speed;
        var toExit = ahead / speed;
        var entry = Math.Max(Math.Max(0, toEntry.X), Math.Max(toEntry.Y, toEntry.Z));
        length = Math.Min(Math.Min(length, toExit.X), Math.Min(toExit.Y, toExit.Z)) - entry;
        if (length <= 0)
            return default;

        // About one sample a cell. Their errors differ from ray to ray, and every result sums thousands of rays.
        var steps = 1 + (int)(length * Math.Max(speed.X, Math.Max(speed.Y, speed.Z)));
        var step = perMm * (length / steps);
        var last = counts - new Vector3(0.5f);
        var sum = Vector3.Zero;
        var cells = Cells;
        var nx = Grid.Nx;
        var ny = Grid.Ny;
        at += entry * perMm + step / 2;
        for (var n = 0; n < steps; n++, at += step)
        {
            var index = Vector3.ClampNative(at, Vector3.Zero, last);
            sum += cells[
                (float.ConvertToIntegerNative<int>(index.Z) * ny + float.ConvertToIntegerNative<int>(index.Y)) * nx
                    + float.ConvertToIntegerNative<int>(index.X)
            ].Lanes;
        }

        return new(sum * (length / steps));
    }
}
