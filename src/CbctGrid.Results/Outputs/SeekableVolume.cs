using CbctGrid.Core;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Results.Outputs;

/// <summary>An axis-aligned volume that gives one plane at a time, and is never held whole.</summary>
/// <param name="Grid">Its shape and place in the scanner's frame, whichever frame its file is in.</param>
/// <param name="Open">Gives a stream that stands at the first voxel.</param>
internal sealed record SeekableVolume(VoxelGrid Grid, Func<Stream> Open)
{
    /// <summary>The other arrays are stacks of projections, or point responses.</summary>
    public static bool IsOne(string path) =>
        path.EndsWith(".nrrd", StringComparison.Ordinal)
        && ArrayUnits.OfVolume(Path.GetFileName(path)) is not (null or ArrayUnits.PointResponse);

    /// <summary>The plane at right angles to an axis that is nearest a position along it.</summary>
    public Picture Slice(int normal, double positionMm)
    {
        var index = (int)
            Math.Clamp(Math.Round((positionMm - Grid.Origin[normal]) / Grid.Spacing()[normal]), 0, Grid.Size(normal) - 1);
        var plane = new Volume(
            normal switch
            {
                0 => Grid with { Nx = 1 },
                1 => Grid with { Ny = 1 },
                _ => Grid with { Nz = 1 },
            }
        );
        using var stream = Open();
        var start = stream.Position;
        void Read(int row, int slice, Span<float> values)
        {
            stream.Position = start + sizeof(float) * ((long)slice * Grid.Ny + row) * Grid.Nx;
            stream.ReadFloats(values);
        }

        var axial = new float[normal == 0 ? Grid.Nx * Grid.Ny : 0];
        for (var k = 0; k < plane.Grid.Nz; k++)
        {
            if (normal == 2)
                Read(0, index, plane.Values);
            else if (normal == 1)
                Read(index, k, plane.Values.AsSpan(k * Grid.Nx, Grid.Nx));
            else
            {
                Read(0, k, axial);
                for (var j = 0; j < Grid.Ny; j++)
                    plane[0, j, k] = axial[j * Grid.Nx + index];
            }
        }

        return Picture.Slice(plane, normal, 0);
    }
}
