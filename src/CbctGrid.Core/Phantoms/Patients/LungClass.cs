using System.Runtime.CompilerServices;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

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
        var near = new Neighbourhood(grid, steps);
        var far = new Neighbourhood(grid, Array.ConvertAll(steps, step => WallSteps * step));
        void ForEachLungVoxel(Action<int, int, int> visit) => workers.For(grid.Nz, k =>
            {
                for (var j = 0; j < grid.Ny; j++)
                {
                    var row = indices.AsSpan(grid.IndexOf(0, j, k), grid.Nx);
                    for (var i = row.IndexOf((byte)lung); i >= 0 && i < row.Length; i++)
                    {
                        if (row[i] == lung)
                            visit(i, j, k);
                    }
                }
            });

        var isOutside = labels.Select(outsideLabels.Contains).ToArray();
        var isDeep = new bool[indices.Length];
        ForEachLungVoxel(
            (i, j, k) =>
            {
                var ofLung = 0;
                var dense = 0;
                for (var n = 0; n < Neighbours; n++)
                {
                    var tissue = indices[near.Of(i, j, k, n)];
                    ofLung += tissue == lung ? 1 : 0;
                    dense += tissue == lung || tissue == gas ? 0 : 1;
                    if (dense > MaxDense || isOutside[indices[far.Of(i, j, k, n)]])
                        return;
                }

                isDeep[grid.IndexOf(i, j, k)] = ofLung >= MinLung;
            }
        );
        ForEachLungVoxel(
            (i, j, k) =>
            {
                for (var n = 0; n < Neighbours; n++)
                {
                    if (isDeep[near.Of(i, j, k, n)])
                        return;
                }

                indices[grid.IndexOf(i, j, k)] = (byte)labels.Count;
            }
        );
        return voxels with { Tissues = [.. voxels.Tissues, voxels.Tissues[lung] with { Label = PartialVolume }] };
    }

    /// <summary>The 27 voxels round each voxel, some steps apart along each index. The grid's faces hold them back.</summary>
    private sealed class Neighbourhood(VoxelGrid grid, int[] steps)
    {
        private readonly int[] alongX = Offsets(grid.Nx, steps[0], stride: 1);
        private readonly int[] alongY = Offsets(grid.Ny, steps[1], stride: grid.Nx);
        private readonly int[] alongZ = Offsets(grid.Nz, steps[2], stride: grid.Nx * grid.Ny);

        /// <summary>The place in memory of a voxel's neighbour number n.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Of(int i, int j, int k, int n) => alongX[3 * i + n % 3] + alongY[3 * j + n / 3 % 3] + alongZ[3 * k + n / 9];

        private static int[] Offsets(int size, int step, int stride) =>
            [.. Enumerable.Range(0, 3 * size).Select(n => stride * Math.Clamp(n / 3 + (n % 3 - 1) * step, 0, size - 1))];
    }
}
