using CbctGrid.Core;
using CbctGrid.Core.Geometry;

namespace CbctGrid.Formats;

/// <summary>Reads STL meshes, binary or text. The format has no unit and no frame, so coordinates come as they are.</summary>
internal static class StlFile
{
    public const int MaxTriangles = 2_000_000;

    private const int HeaderBytes = 84;
    private const int TriangleBytes = 50;

    public static (Point3 A, Point3 B, Point3 C)[] Read(string path, string? confineTo = null)
    {
        path = InputFile.Locate(path, confineTo);
        var start = InputFile.Start(path, HeaderBytes);
        var length = InputFile.Length(path);
        var count = start.Length >= HeaderBytes ? BitConverter.ToUInt32(start, 80) : 0;
        // Many binary files also start with "solid", so the word alone does not decide.
        var isText = length != HeaderBytes + (long)TriangleBytes * count && TextFile.IsText(path);
        var corners = isText ? FromText(path) : InputFile.Guard(path, () => FromBinary(path, count, length));
        if (corners.Count == 0 || corners.Count % 3 != 0 || !corners.All(corner => corner.FromOrigin().Length() < 1e9))
            throw new InputException($"{path} holds no triangles, an unfinished one, or a corner that is not a finite position.");
        return [.. corners.Chunk(3).Select(triangle => (triangle[0], triangle[1], triangle[2]))];
    }

    private static List<Point3> FromBinary(string path, uint count, long length)
    {
        if (length < HeaderBytes + (long)TriangleBytes * count)
            throw new InputException(
                $"{path} is truncated or not STL: {count:N0} triangles do not fit in its {length:N0} bytes."
            );
        if (count > MaxTriangles)
            throw TooMany(path);
        using var stream = InputFile.Open(path);
        stream.Position = HeaderBytes;
        var corners = new List<Point3>();
        var bytes = new byte[TriangleBytes];
        for (var i = 0; i < count; i++)
        {
            stream.ReadExactly(bytes);
            for (var at = 12; at < 48; at += 12)
                corners.Add(
                    new(
                        BitConverter.ToSingle(bytes, at),
                        BitConverter.ToSingle(bytes, at + 4),
                        BitConverter.ToSingle(bytes, at + 8)
                    )
                );
        }

        return corners;
    }

    private static List<Point3> FromText(string path)
    {
        var corners = new List<Point3>();
        var number = 0;
        var ended = false;
        foreach (var line in TextFile.Read(path, 128 << 20).AsSpan().EnumerateLines())
        {
            number++;
            var words = line.ToString().ToLowerInvariant().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
            ended =
                words.Length == 0
                    ? ended
                    : words[0].StartsWith("endsolid", StringComparison.Ordinal) || words is ["end", "solid", ..];
            if (words is not ["vertex", ..])
                continue;
            corners.Add(
                words[1..].Select(word => Numbers.Parse(word.Replace(',', '.'))).ToArray() is [{ } x, { } y, { } z]
                    ? new(x, y, z)
                    : throw new InputException($"{path}, line {number}: a vertex needs three numbers.")
            );
            if (corners.Count > 3 * MaxTriangles)
                throw TooMany(path);
        }

        if (!ended)
            throw new InputException($"{path} is truncated: it does not end with 'endsolid'.");
        return corners;
    }

    private static InputException TooMany(string path) =>
        new($"{path} has more than {MaxTriangles:N0} triangles. Simplify the mesh.");
}
