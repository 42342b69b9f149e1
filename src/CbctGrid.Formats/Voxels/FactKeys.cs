using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Formats;

/// <summary><see cref="VolumeFacts"/> as keys and values, which are the same in every format's header.</summary>
internal static partial class FactKeys
{
    private const string Unit = "value_unit";
    private const string Position = "patient_position";
    private const string Frame = "coordinate_frame";
    private const string Matrix = "patient_from_scanner";
    private const string FrameId = "patient_frame_id";

    /// <summary>A line for each fact that is known, each with its line end.</summary>
    public static string Lines(VolumeFacts facts, string separator = "=")
    {
        (string Key, string? Value)[] pairs =
        [
            (Unit, facts.Unit),
            (Position, facts.Position?.DicomCode()),
            (Frame, facts.Placement?.Frame.ToString().ToLowerInvariant()),
            (
                Matrix,
                facts.Placement is { } placement ? Numbers.Join(" ", placement.PatientFromScanner().SelectMany(row => row)) : null
            ),
            (FrameId, facts.FrameId),
        ];
        return string.Concat(pairs.Where(pair => pair.Value is not null).Select(pair => $"{pair.Key}{separator}{pair.Value}\n"));
    }

    /// <summary>From "key=value" lines among others.</summary>
    public static VolumeFacts Parse(string text) =>
        Parse(key =>
            Regex.Match(text, $"^{key}=([^\n\0]*)", RegexOptions.Multiline) is { Success: true } line
                ? line.Groups[1].Value.Trim()
                : null
        );

    /// <param name="valueOf">Gives a key's value, or null.</param>
    public static VolumeFacts Parse(Func<string, string?> valueOf)
    {
        string? WordOf(string key) => valueOf(key) is { } text && Word().IsMatch(text) ? text : null;
        return new()
        {
            Unit = WordOf(Unit),
            Position = PatientPositions.FromDicom(valueOf(Position) ?? ""),
            Placement = valueOf(Matrix) is { } matrix ? PlacementOf(valueOf(Frame), matrix) : null,
            FrameId = WordOf(FrameId),
        };
    }

    /// <summary>A digest of the box round a grid's centres, to 0.1 mm. The order of its axes and slices does not count.</summary>
    public static string FrameIdOf(VoxelGrid grid)
    {
        var corners = new Bounds(default, new(grid.Nx - 1, grid.Ny - 1, grid.Nz - 1)).Corners();
        var (min, max) = Bounds.Around(corners.Select(corner => grid.Position(corner.X, corner.Y, corner.Z)));

        // The odd offset keeps round coordinates away from where the rounding turns.
        var tenths = new[] { min.X, min.Y, min.Z, max.X, max.Y, max.Z }.Select(mm => Math.Floor(10 * mm + 0.437));
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.ASCII.GetBytes(Numbers.Join(" ", tenths))))[..12];
    }

    private static FramePlacement PlacementOf(string? frame, string matrix)
    {
        var numbers = Array.ConvertAll(matrix.Split(' ', StringSplitOptions.RemoveEmptyEntries), word => Numbers.Parse(word));
        if (numbers is not [1, 0, 0, { } x, 0, 1, 0, { } y, 0, 0, 1, { } z, 0, 0, 0, 1] || new Vec3(x, y, z).Length() > 1e7)
            throw new InvalidDataException($"its '{Matrix}' is not a shift as 16 numbers");
        if (frame is not ("scanner" or "patient"))
            throw new InvalidDataException($"its '{Frame}' is neither scanner nor patient");
        return new(Enum.Parse<CoordinateFrame>(frame, ignoreCase: true), new(x, y, z));
    }

    [GeneratedRegex(@"\A[-A-Za-z0-9/%]{1,16}\z")]
    private static partial Regex Word();
}
