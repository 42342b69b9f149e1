using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Scenes;

namespace CbctGrid.Transport.Scatter;

/// <summary>
/// Roughly how well each part of the phantom sees the detector in one view. It steers splitting and roulette, so it changes
/// the noise of the scatter estimate and never its mean.
/// </summary>
internal sealed unsafe class ImportanceMap
{
    // Keeps the weights within a range that the counters resolve, however thick the phantom is.
    private const double MinTransmission = 1e-4;

    private readonly float[] roots;
    private readonly CellLookup lookup;

    /// <param name="attenuation">The phantom on a coarse grid with an empty border, in 1/mm.</param>
    /// <param name="view">The view.</param>
    /// <param name="size">The detector.</param>
    public ImportanceMap(Volume attenuation, View view, DetectorSize size)
    {
        var grid = attenuation.Grid;
        lookup = new(grid);
        Vec3[] targets =
        [
            .. from corner in new[] { (0.5, 0.5), (0.2, 0.2), (0.2, 0.8), (0.8, 0.2), (0.8, 0.8) }
            select grid.Locate(view.PixelPosition(size, corner.Item1 * size.Columns - 0.5, corner.Item2 * size.Rows - 0.5)),
        ];
        roots = new float[grid.Count];
        double mass = 0;
        double weightedLog = 0;
        for (var index = 0; index < roots.Length; index++)
        {
            var cell = new Vec3(index % grid.Nx, index / grid.Nx % grid.Ny, index / grid.Nx / grid.Ny);
            var transmission = 0.0;
            foreach (var target in targets)
                transmission += Math.Exp(-OpticalDepth(attenuation, cell, target)) / targets.Length;
            roots[index] = (float)Math.Sqrt(Math.Max(transmission, MinTransmission));
            mass += attenuation.Values[index];
            weightedLog = weightedLog + attenuation.Values[index] * Math.Log(roots[index]);
        }

        var typical = (float)Math.Exp(mass > 0 ? weightedLog / mass : 0);
        foreach (ref var root in roots.AsSpan())
            root /= typical;
    }

    /// <summary>
    /// The square root of the transmission to the detector, which is the best share of effort, against that of a typical point
    /// of the phantom.
    /// </summary>
    [MethodImpl(Wide.Inline)]
    public Floats At(in Vec3Wide position)
    {
        fixed (float* table = roots)
            return Wide.Gather(table, lookup.Nearest(position));
    }

    [MethodImpl(Wide.Hot)]
    private static double OpticalDepth(Volume attenuation, Vec3 from, Vec3 to)
    {
        var grid = attenuation.Grid;
        var step = (to - from).Normalized();
        var sum = 0.0;
        for (var at = from + new Vec3(0.5, 0.5, 0.5) + 0.5 * step; ; at += step)
        {
            if (!(at.X >= 0 && at.Y >= 0 && at.Z >= 0 && at.X < grid.Nx && at.Y < grid.Ny && at.Z < grid.Nz))
                return sum * (grid.Steps * step).Length();
            sum += attenuation[(int)at.X, (int)at.Y, (int)at.Z];
        }
    }
}
