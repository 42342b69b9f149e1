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
    private const int MostOrders = 40;
    private const double Negligible = 2e-3;

    /// <summary>
    /// What is scattered for the second time or later, per steradian and mm3, and the collisions of each order from the first on.
    /// </summary>
    public (Vector512<float>[] Source, List<double> Collisions) Solve(
        Vector512<float>[] uncollided,
        CancellationToken cancellation
    )
    {
        var (source, fluence, total) = (
            new Vector512<float>[uncollided.Length],
            new Vector512<float>[uncollided.Length],
            new Vector512<float>[uncollided.Length]
        );
        List<double> collisions = [Scatter(uncollided, source)];
        while (collisions.Count < MostOrders && collisions[^1] > Negligible * collisions.Sum())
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
        var (collisions, transfer) = (0.0, groups.ComptonTransfer);
        for (var i = 0; i < source.Length; i++)
        {
            var (cell, order) = (matter.Cells[i / Harmonics.Count], Harmonics.OrderOf(i % Harmonics.Count));
            var sum = Vector512<float>.Zero;
            for (var from = 0; from < EnergyGroups.Count && cell.X > 0; from++)
                sum += transfer[order * EnergyGroups.Count + from] * fluence[i][from];
            source[i] = sum * cell.X + groups.Rayleigh[order] * fluence[i] * cell.Y;
            collisions += order == 0 ? Vector512.Sum(source[i]) : 0;
        }

        return collisions;
    }

    /// <summary>Goes through the cells downstream, so that what enters each is known.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sweep(Vector3 direction, float weight, Vector512<float>[] source, Vector512<float>[] fluence)
    {
        var (nx, ny, nz) = (matter.Grid.Nx, matter.Grid.Ny, matter.Grid.Nz);
        var flow = 2 * Vector3.Abs(direction) / CoarseMatter.Single(matter.Grid.Spacing());
        Span<float> harmonics = stackalloc float[Harmonics.Count];
        Harmonics.At(direction, harmonics);
        var (alongZ, alongY) = (new Vector512<float>[nx * ny], new Vector512<float>[nx]);
        var (leaving, compton, rayleigh, photoelectric) = (
            Vector512.Create(flow.X + flow.Y + flow.Z),
            groups.Compton,
            groups.Rayleigh[0],
            groups.Photoelectric
        );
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
                    var moments = cell.X > 0 ? Harmonics.Count : 0;
                    var emitted = source.AsSpan(index * Harmonics.Count, moments);
                    for (var m = 0; m < emitted.Length; m++)
                        gained += emitted[m] * harmonics[m];
                    var mean = gained / (leaving + compton * cell.X + rayleigh * cell.Y + photoelectric * cell.Z);
                    (alongX, alongY[i], alongZ[j * nx + i]) = (
                        mean + mean - alongX,
                        mean + mean - alongY[i],
                        mean + mean - alongZ[j * nx + i]
                    );
                    var sums = fluence.AsSpan(index * Harmonics.Count, moments);
                    for (var m = 0; m < sums.Length; m++)
                        sums[m] += mean * (weight * harmonics[m]);
                }
            }
        }
    }
}
