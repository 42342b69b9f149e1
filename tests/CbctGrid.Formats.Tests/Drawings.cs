using System.Text;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Formats.Tests;

/// <summary>A structure for a test's RT Structure Set.</summary>
internal sealed record Drawn(string Name, Point3[][] Contours)
{
    public string ContourType { get; init; } = "CLOSED_PLANAR";

    public string RoiType { get; init; } = "ORGAN";

    public string Frame { get; init; } = "1.2.3";
}

internal static class Drawings
{
    /// <summary>Pixels of 1 mm with their centres at half numbers, and slices at every even z.</summary>
    public static VoxelGrid Ct { get; } = VoxelGrid.Centered(40, 40, 21, new(1, 1, 2));

    /// <summary>A square round the z axis at each height.</summary>
    public static Point3[][] Squares(double half, params double[] heights) =>
        [
            .. heights.Select(z =>
                new Point3[] { new(-half, -half, z), new(half, -half, z), new(half, half, z), new(-half, half, z) }
            ),
        ];

    public static void SaveSet(string path, params Drawn[] structures)
    {
        var file = new DicomElements();
        file.Text(0x0008_0005, "CS", "ISO_IR 192");
        file.Text(0x0008_0060, "CS", "RTSTRUCT");
        Sequence(file, 0x3006_0020, structures, (item, structure, number) =>
        {
            item.Text(0x3006_0022, "IS", number);
            item.Text(0x3006_0024, "UI", structure.Frame);
            item.Text(0x3006_0026, "LO", Encoding.UTF8.GetBytes(structure.Name));
        });
        Sequence(file, 0x3006_0039, structures, (item, structure, number) =>
        {
            item.Text(0x3006_0084, "IS", number);
            Sequence(item, 0x3006_0040, structure.Contours, (contour, points, _) =>
            {
                contour.Text(0x3006_0042, "CS", structure.ContourType);
                contour.Decimals(
                    0x3006_0050,
                    [.. points.SelectMany(p => new[] { p.X, p.Y, p.Z }).Select(mm => Math.Round(mm, 2))]
                );
            });
        });
        Sequence(file, 0x3006_0080, structures, (item, structure, number) =>
        {
            item.Text(0x3006_0084, "IS", number);
            item.Text(0x3006_00A4, "CS", structure.RoiType);
        });
        File.WriteAllBytes(path, [.. new byte[128], .. "DICM"u8, .. file.Bytes()]);
    }

    /// <summary>The centres of a segment's voxels.</summary>
    public static Point3[] Voxels(this ZoneMap map, string name)
    {
        var zones = map.Segments.Single(segment => segment.Name == name).Zones;
        return
        [
            .. from voxel in Enumerable.Range(0, map.Zones.Values.Length)
            where zones.Contains((int)map.Zones.Values[voxel])
            select map.Zones.Grid.PositionOf(voxel),
        ];
    }

    public static double Mm3(this ZoneMap map, string name) =>
        map.Voxels(name).Length * Math.Abs(map.Zones.Grid.Steps.Determinant());

    public static Point3 Centroid(this ZoneMap map, string name)
    {
        var voxels = map.Voxels(name);
        return new(voxels.Average(p => p.X), voxels.Average(p => p.Y), voxels.Average(p => p.Z));
    }

    public static string[] Names(this ZoneMap map) => [.. map.Segments.Select(segment => segment.Name)];

    private static void Sequence<T>(DicomElements into, uint tag, T[] entries, Action<DicomElements, T, string> fill)
    {
        var bytes = new List<byte>();
        foreach (var (index, entry) in entries.Index())
        {
            var item = new DicomElements();
            fill(item, entry, $"{index + 1}");
            bytes.AddRange([0xFE, 0xFF, 0x00, 0xE0, .. BitConverter.GetBytes(item.Bytes().Length), .. item.Bytes()]);
        }

        into.Add(tag, "SQ", [.. bytes]);
    }
}
