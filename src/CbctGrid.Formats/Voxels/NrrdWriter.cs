using System.Runtime.InteropServices;
using System.Text;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Formats;

/// <summary>
/// Writes little-endian float32 NRRD: the header at once, then slices or views as they come. The stream stays open.
/// </summary>
internal sealed class NrrdWriter
{
    private readonly Stream stream;
    private long missing;

    public NrrdWriter(Stream stream, VoxelGrid grid, VolumeFacts? facts = null)
    {
        this.stream = stream;
        missing = grid.Count;
        stream.Write(Header(grid, compressed: false, dataFile: null, facts));
    }

    /// <summary>
    /// The grid of a stack of projections: pixels centred on the detector's middle, as RTK expects them, and one step a view.
    /// </summary>
    public static VoxelGrid GridOf(ScanGeometry scan)
    {
        var pitch = new Vec3(
            Math.Round(scan.Views[0].ColumnStep.Length(), 12),
            Math.Round(scan.Views[0].RowStep.Length(), 12),
            1
        );
        var grid = VoxelGrid.Centered(scan.Detector.Columns, scan.Detector.Rows, scan.Views.Count, pitch);
        return grid with { Origin = grid.Origin with { Z = 0 } };
    }

    /// <summary>Appends the next values, any number at a time.</summary>
    public void Write(ReadOnlySpan<float> values)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(values.Length, missing);
        missing -= values.Length;
        WriteFloats(stream, values);
    }

    /// <summary>Checks that the grid is full, and flushes.</summary>
    public void Complete()
    {
        if (missing != 0)
            throw new InvalidOperationException($"{missing} values of the NRRD file were never written.");
        stream.Flush();
    }

    internal static void WriteFloats(Stream stream, ReadOnlySpan<float> values)
    {
        const int Chunk = 1 << 20;
        for (var done = 0; done < values.Length; done += Chunk)
            stream.Write(MemoryMarshal.AsBytes(values.Slice(done, Math.Min(Chunk, values.Length - done))));
    }

    internal static byte[] Header(VoxelGrid grid, bool compressed, string? dataFile, VolumeFacts? facts = null)
    {
        static string Vector(Vec3 v) => $"({Numbers.Join(",", v.X, v.Y, v.Z)})";
        return Encoding.UTF8.GetBytes(
            $"""
            NRRD0004
            type: float
            dimension: 3
            space: left-posterior-superior
            sizes: {grid.Nx} {grid.Ny} {grid.Nz}
            space directions: {Vector(grid.Steps.X)} {Vector(grid.Steps.Y)} {Vector(grid.Steps.Z)}
            kinds: domain domain domain
            endian: little
            encoding: {(compressed ? "gzip" : "raw")}
            space origin: {Vector(grid.Origin.FromOrigin())}
            {FactKeys.Lines(facts ?? VolumeFacts.None, ":=")}{(dataFile is null ? "" : $"data file: {dataFile}")}

            """
        );
    }
}
