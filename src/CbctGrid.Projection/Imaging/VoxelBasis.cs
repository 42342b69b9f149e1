using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Threading;

namespace CbctGrid.Projection.Imaging;

/// <summary>
/// A voxel phantom as a few volumes, each with one attenuation curve. Tissues' curves are nearly linearly dependent, so
/// three or four projections serve any number of tissues, and one serves a single energy.
/// </summary>
internal sealed class VoxelBasis
{
    private const double RelativeTolerance = 2e-4;

    public VoxelBasis(Phantom phantom, VoxelPhantom voxels, double[] energiesKev, Workers workers)
    {
        // In units of water's curve, so that the tolerance means the same at every energy.
        var water = energiesKev.Select(Core.Materials.MaterialLibrary.Water.Attenuation).ToArray();
        double[] Relative(Func<double, double> curve) => [.. energiesKev.Select((keV, line) => curve(keV) / water[line])];
        var perDensity = voxels.Tissues.Select(tissue => Relative(keV => tissue.Material.MassAttenuation(keV) / 10)).ToArray();
        var displaced = Relative(keV => phantom.Surroundings?.Attenuation(keV) ?? 0);
        var basis = Orthonormal(perDensity);
        var uncovered = phantom.Bodies.Count > 0 ? PhantomSampler.UncoveredShares(phantom.Bodies, voxels.Grid, workers) : null;

        Attenuations = [.. basis.Select(vector => vector.Zip(water, (a, b) => a * b).ToArray())];
        Volumes =
        [
            .. basis.Select(vector =>
            {
                var amounts = perDensity.Select(curve => (float)TensorPrimitives.Dot(curve, vector)).ToArray();
                var surroundings = (float)TensorPrimitives.Dot(displaced, vector);
                var volume = HugePages.Allocate<float>(voxels.Densities.Length, clear: false);
                var plane = voxels.Grid.Nx * voxels.Grid.Ny;
                workers.For(voxels.Grid.Nz, k =>
                {
                    var densities = voxels.Densities.AsSpan(k * plane, plane);
                    var tissues = voxels.TissueIndices.AsSpan(k * plane, plane);
                    var slice = volume.AsSpan(k * plane, plane);
                    for (var i = 0; i < slice.Length; i++)
                        slice[i] = (densities[i] * amounts[tissues[i]] - surroundings) * (uncovered?[k * plane + i] ?? 1);
                });
                return volume;
            }),
        ];
    }

    /// <summary>
    /// For each volume and line, the attenuation per mm at a voxel value of 1, beyond that of the surroundings.
    /// </summary>
    public double[][] Attenuations { get; }

    /// <summary>Without what the phantom's bodies cover.</summary>
    public float[][] Volumes { get; }

    /// <summary>Gram and Schmidt's process, always taking the curve that is worst represented so far.</summary>
    private static List<double[]> Orthonormal(double[][] curves)
    {
        var residuals = curves.Select(curve => curve.Select(value => value / TensorPrimitives.Norm(curve)).ToArray()).ToArray();
        var basis = new List<double[]>();
        while (
            residuals.MaxBy(residual => TensorPrimitives.Norm(residual)) is { } worst
            && TensorPrimitives.Norm(worst) > RelativeTolerance
        )
        {
            var vector = new double[worst.Length];
            TensorPrimitives.Divide(worst, TensorPrimitives.Norm(worst), vector);
            basis.Add(vector);
            foreach (var residual in residuals)
                TensorPrimitives.MultiplyAdd<double>(vector, -TensorPrimitives.Dot(residual, vector), residual, residual);
        }

        return basis;
    }
}
