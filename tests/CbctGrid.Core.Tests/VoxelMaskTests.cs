using System.Text.Json;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Core.Tests;

public sealed class VoxelMaskTests
{
    private const string Script = """
        import json, sys, numpy as np
        from scipy import ndimage
        nx, ny, nz = map(int, sys.argv[2:5])
        mask = np.fromfile(sys.argv[1], np.float32).reshape(nz, ny, nx) > 0.5
        box = np.ones((1, 3, 5), bool)
        cross = ndimage.generate_binary_structure(2, 1)[None]
        labels, count = ndimage.label(mask)

        def closed(axis):
            "2 for each side that has some of the mask, and 1 for one that has only an edge which the mask reaches in that slice."
            def side(m):
                reaches = m.take([0], axis).any(axis=(1, 2), keepdims=True)
                return np.where(np.logical_or.accumulate(m, axis), 2, reaches)
            return (side(mask) + np.flip(side(np.flip(mask, axis)), axis)) * mask.any(axis, keepdims=True)

        sets = {
            "dilated": ndimage.binary_dilation(mask, box),
            "opened": ndimage.binary_dilation(ndimage.binary_erosion(mask, box, border_value=1), box),
            "filled": ndimage.binary_fill_holes(mask, cross),
            "surrounded": closed(1) + closed(2) >= 7,
        }
        sets |= {f"part {n}": labels == n + 1 for n in range(count)}
        print(json.dumps({name: np.flatnonzero(voxels).tolist() for name, voxels in sets.items()}))
        """;

    /// <summary>A row is held in words of 64 voxels.</summary>
    [Theory]
    [InlineData(64)]
    [InlineData(131)]
    public void Growing_opening_filling_and_parts_agree_with_SciPy(int columns)
    {
        var grid = new VoxelGrid(columns, 19, 4, default, Matrix3.Scaling(new(1, 1, 1)));
        var volume = new Volume(grid);
        var random = new Random(columns);
        for (var voxel = 0; voxel < volume.Values.Length; voxel++)
        {
            var at = grid.PositionOf(voxel);
            volume.Values[voxel] = (float)(
                Math.Sin(at.X / 7 + at.Z) * Math.Cos(at.Y / 4 + at.Z) * 0.7 + 0.6 * random.NextDouble()
            );
        }

        using var scratch = new Scratch();
        using (var file = File.Create(scratch["mask.raw"]))
            file.WriteFloats(volume.Values);
        var expected = JsonSerializer.Deserialize<Dictionary<string, int[]>>(
            Outside.Python(Script, scratch["mask.raw"], $"{grid.Nx}", $"{grid.Ny}", $"{grid.Nz}")
        )!;

        var mask = VoxelMask.Above(volume, 0.5f);
        var found = new Dictionary<string, VoxelRun[]>
        {
            ["dilated"] = mask.Dilated(2, 1).Runs(),
            ["opened"] = mask.Opened(2, 1).Runs(),
            ["filled"] = mask.Filled().Runs(),
            ["surrounded"] = mask.Surrounded().Runs(),
        };
        foreach (var (index, part) in mask.Components().Index())
            found[$"part {index}"] = part.Runs;

        Assert.Equal(expected.Keys, found.Keys);
        Assert.All(expected.Values, voxels => Assert.InRange(voxels.Length, 1, grid.Count - 1));
        Assert.True(expected["filled"].Length > mask.Count);
        foreach (var (name, runs) in found)
            Assert.Equal(
                expected[name],
                runs.SelectMany(run => Enumerable.Range(run.Row * grid.Nx + run.First, run.End - run.First))
            );
    }
}
