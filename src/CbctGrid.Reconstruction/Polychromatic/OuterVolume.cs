using System.Numerics.Tensors;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection;
using CbctGrid.Projection.Projectors;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Polychromatic;

/// <summary>A frozen, coarse image of what the rays cross outside the reconstructed grid, such as the table.</summary>
internal sealed class OuterVolume
{
    private readonly IProjector projector;
    private readonly float[][] parts;
    private float[] paths = [];

    /// <summary>What the inner grid covers of the coarse image is left out, or it would count twice.</summary>
    public OuterVolume(Volume coarse, VoxelGrid inner, ScanGeometry scan, PolychromaticModel model)
    {
        var grid = coarse.Grid;
        var box = inner.Bounds();
        float[] Covered(int axis) =>
            [
                .. Enumerable
                    .Range(0, grid.Size(axis))
                    .Select(index =>
                    {
                        var low = grid.Locate(box.Min)[axis];
                        var high = grid.Locate(box.Max)[axis];
                        return (float)Math.Max(0, Math.Min(index + 0.5, high) - Math.Max(index - 0.5, low));
                    }),
            ];
        var x = Covered(0);
        var y = Covered(1);
        var z = Covered(2);
        var outside = coarse
            .Values.Select((value, n) => value * (1 - x[n % grid.Nx] * y[n / grid.Nx % grid.Ny] * z[n / grid.Nx / grid.Ny]))
            .ToArray();
        projector = Projector.Create(grid, scan);
        parts = [.. model.Materials.Select(_ => new float[outside.Length])];
        foreach (var (material, part) in parts.Index())
            model.Shares().AddWeighted(material, coarse.Values, outside, part);
    }

    public void AddPaths(int material, int[] views, float[] sums, Workers workers)
    {
        paths = paths.Length == sums.Length ? paths : new float[sums.Length];
        projector.Forward(parts[material], views, paths, workers);
        TensorPrimitives.Add(sums, paths, sums);
    }
}
