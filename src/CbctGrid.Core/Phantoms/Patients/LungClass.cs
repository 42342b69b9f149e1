using CbctGrid.Core.Threading;

namespace CbctGrid.Core.Phantoms.Patients;

/// <summary>
/// Voxels that are part tissue and part gas, at the skin and in the bowel, have the CT numbers of lung, and in an abdomen they
/// outweigh it. They are thin layers and lung is thick, so they get a label of their own. Their matter stays as it is.
/// </summary>
internal static class LungClass
{
    public const string Lung = "lung";
    public const string PartialVolume = "partial-volume";

    private const string Gas = "air";

    /// <summary>The neighbourhood of a voxel is 3 x 3 x 3 voxels that are about this far apart.</summary>
    private const double StepMm = 3;
    private const int Neighbours = 27;

    /// <summary>Of those 27, at least so many are lung in the midst of a lung, and at most so many are denser.</summary>
    private const int MinLung = 22;
    private const int MaxDense = 1;

    /// <summary>A chest wall is at least this many steps thick. What is nearer to the outside is a pad that lies on the skin.</summary>
    private const int WallSteps = 3;

    /// <summary>Changes the tissue indices in place.</summary>
    /// <param name="voxels">A CT's.</param>
    /// <param name="outsideLabels">Those of what lies round the body.</param>
    /// <param name="workers">For the slices.</param>
    public static VoxelPhantom Narrowed(VoxelPhantom voxels, string[] outsideLabels, Workers workers)
    {
        var labels = voxels.Tissues.Select(tissue => tissue.Label).ToList();
        var lung = labels.IndexOf(Lung);
        var gas = labels.IndexOf(Gas);
        if (lung < 0)
            return voxels;

        var grid = voxels.Grid;
        var indices = voxels.TissueIndices;
        int Step(int axis) => (int)Math.Max(1, Math.Round(StepMm / grid.Spacing()[axis]));
        int[] steps = [Step(0), Step(1), Step(2)];
        int Neighbour(int voxel, int n, int reach = 1) =>
            grid.IndexOf(
                Math.Clamp(voxel % grid.Nx + (n % 3 - 1) * reach * steps[0], 0, grid.Nx - 1),
                Math.Clamp(voxel / grid.Nx % grid.Ny + (n / 3 % 3 - 1) * reach * steps[1], 0, grid.Ny - 1),
                Math.Clamp(voxel / grid.Nx / grid.Ny + (n / 9 - 1) * reach * steps[2], 0, grid.Nz - 1)
            );
        void ForEachLungVoxel(Action<int> visit) => workers.For(grid.Nz, k =>
            {
                for (var voxel = grid.IndexOf(0, 0, k); voxel < grid.IndexOf(0, 0, k + 1); voxel++)
                {
                    if (indices[voxel] == lung)
                        visit(voxel);
                }
            });

        var isOutside = labels.Select(outsideLabels.Contains).ToArray();
        var isDeep = new bool[indices.Length];
        ForEachLungVoxel(voxel =>
        {
            var ofLung = 0;
            var dense = 0;
            for (var n = 0; n < Neighbours; n++)
            {
                var tissue = indices[Neighbour(voxel, n)];
                ofLung += tissue == lung ? 1 : 0;
                dense += tissue == lung || tissue == gas ? 0 : 1;
                if (dense > MaxDense || isOutside[indices[Neighbour(voxel, n, WallSteps)]])
                    return;
            }

            isDeep[voxel] = ofLung >= MinLung;
        });
        ForEachLungVoxel(voxel =>
        {
            for (var n = 0; n < Neighbours; n++)
            {
                if (isDeep[Neighbour(voxel, n)])
                    return;
            }

            indices[voxel] = (byte)labels.Count;
        });
        return voxels with { Tissues = [.. voxels.Tissues, voxels.Tissues[lung] with { Label = PartialVolume }] };
    }
}
