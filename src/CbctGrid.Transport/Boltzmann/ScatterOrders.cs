using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace CbctGrid.Transport.Boltzmann;

/// <summary>
/// Follows scattered photons order by order, by discrete ordinates with diamond differences. Fluences and sources hold
/// <see cref="Harmonics.Count"/> moments for each cell.
/// </summary>
internal sealed class ScatterOrders(CoarseMatter matter, EnergyGroups groups)
{
    private const int MaxOrders = 40;
    private const double Negligible = 2e-3;

    /// <summary>
    /// What is scattered for the second time or later, per steradian and mm3, and the collisions of each order from the first on.
    /// </summary>
    public (Vector512<float>[] Source, List<double> Collisions) Solve(
        Vector512<float>[] uncollided,
        CancellationToken cancellation
    )
    {
        var source = new Vector512<float>[uncollided.Length];
        var fluence = new Vector512<float>[uncollided.Length];
        var total = new Vector512<float>[uncollided.Length];
        List<double> collisions = [Scatter(uncollided, source)];
        while (collisions.Count < MaxOrders && collisions[^1] > Negligible * collisions.Sum())
        {
            cancellation.ThrowIfCancellationRequested();
            Array.Clear(fluence);
            foreach (var (direction, weight) in Harmonics.Ordinates)
                Sweep(direction, weight, source, fluence);
            collisions.Add(Scatter(fluence, source));
            for (var i = 0; i < total.Length; i++)
                total[i] += source[i];
        }

        return (total, collisions);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Scatter(Vector512<float>[] fluence, Vector512<float>[] source)
    {
        var collisions = 0.0;
        var transfer = groups.ComptonTransfer;
        for (var i = 0; i < source.Length; i++)
        {
            var cell = matter.Cells[i / Harmonics.Count];
            var order = Harmonics.OrderOf(i % Harmonics.Count);
            var sum = Vector512<float>.Zero;
            for (var from = 0; from < EnergyGroups.Count && cell.Compton > 0; from++)
                sum += transfer[order * EnergyGroups.Count + from] * fluence[i][from];
            source[i] = sum * cell.Compton + groups.Rayleigh[order] * fluence[i] * cell.Rayleigh;
            collisions += order == 0 ? Vector512.Sum(source[i]) : 0;
        }

        return collisions;
    }

    /// <summary>Goes through the cells downstream, so that what enters each is known.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sweep(Vector3 direction, float weight, Vector512<float>[] source, Vector512<float>[] fluence)
    {
        var nx = matter.Grid.Nx;
        var ny = matter.Grid.Ny;
        var nz = matter.Grid.Nz;
        var flow = 2 * Vector3.Abs(direction) / CoarseMatter.Single(matter.Grid.Spacing());
        Span<float> harmonics = stackalloc float[Harmonics.Count];
        Harmonics.At(direction, harmonics);
        var alongZ = new Vector512<float>[nx * ny];
        var alongY = new Vector512<float>[nx];
        var leaving = Vector512.Create(flow.X + flow.Y + flow.Z);
        var compton = groups.Compton;
        var rayleigh = groups.Rayleigh[0];
        var photoelectric = groups.Photoelectric;
        for (var k = 0; k < nz; k++)
        {
            Array.Clear(alongY);
            for (var j = 0; j < ny; j++)
            {
                var row = ((direction.Z > 0 ? k : nz - 1 - k) * ny + (direction.Y > 0 ? j : ny - 1 - j)) * nx;
                var alongX = Vector512<float>.Zero;
                for (var i = 0; i < nx; i++)
                {
                    var index = row + (direction.X > 0 ? i : nx - 1 - i);
                    var cell = matter.Cells[index];
                    var gained = alongX * flow.X + alongY[i] * flow.Y + alongZ[j * nx + i] * flow.Z;
                    var moments = cell.Compton > 0 ? Harmonics.Count : 0;
                    var emitted = source.AsSpan(index * Harmonics.Count, moments);
                    for (var m = 0; m < emitted.Length; m++)
                        gained += emitted[m] * harmonics[m];

                    // The diamond difference: what streams in and is emitted balances what streams out and collides, and the
                    // cell's mean lies halfway between opposite faces.
                    var mean =
                        gained
                        / (leaving + compton * cell.Compton + rayleigh * cell.Rayleigh + photoelectric * cell.Photoelectric);
                    alongX = mean + mean - alongX;
                    alongY[i] = mean + mean - alongY[i];
                    alongZ[j * nx + i] = mean + mean - alongZ[j * nx + i];
                    var sums = fluence.AsSpan(index * Harmonics.Count, moments);
                    for (var m = 0; m < sums.Length; m++)
                        sums[m] += mean * (weight * harmonics[m]);
                }
            }
        }
    }
}
