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

    /// <summary>Of those 27, at least so many are lung in the midst of a lung, and at most so many are denser.</summary>
    private const int MinLung = 22;
    private const int MaxDense = 1;

    /// <summary>Changes the tissue indices in place.</summary>
    public static VoxelPhantom Narrowed(VoxelPhantom voxels, Workers workers)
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
        void ForEachLungVoxel(Action<int, int[]> visit) => workers.For(grid.Nz, k =>
            {
                var around = new int[27];
                for (var voxel = grid.IndexOf(0, 0, k); voxel < grid.IndexOf(0, 0, k + 1); voxel++)
                {
                    if (indices[voxel] != lung)
                        continue;
                    for (var n = 0; n < around.Length; n++)
                    {
                        around[n] = grid.IndexOf(
                            Math.Clamp(voxel % grid.Nx + (n % 3 - 1) * steps[0], 0, grid.Nx - 1),
                            Math.Clamp(voxel / grid.Nx % grid.Ny + (n / 3 % 3 - 1) * steps[1], 0, grid.Ny - 1),
                            Math.Clamp(k + (n / 9 - 1) * steps[2], 0, grid.Nz - 1)
                        );
                    }

                    visit(voxel, around);
                }
            });

        var isDeep = new bool[indices.Length];
        ForEachLungVoxel(
            (voxel, around) =>
                isDeep[voxel] =
                    around.Count(near => indices[near] != lung && indices[near] != gas) <= MaxDense
                    && around.Count(near => indices[near] == lung) >= MinLung
        );
        ForEachLungVoxel(
            (voxel, around) =>
            {
                if (!Array.Exists(around, near => isDeep[near]))
                    indices[voxel] = (byte)labels.Count;
            }
        );
        return voxels with { Tissues = [.. voxels.Tissues, voxels.Tissues[lung] with { Label = PartialVolume }] };
    }
}
