using CbctGrid.Core;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Quality.Images;

namespace CbctGrid.Pipeline.Volumes;

/// <summary>The volume that is measured, and the way to regions and other volumes on its grid.</summary>
internal sealed record Subject(Volume Volume, VolumeReader Reader)
{
    /// <summary>Describes the flag that most measurements have.</summary>
    public const string Where = "Where to measure: " + RegionHelp;

    private const string RegionHelp =
        "sphere:X,Y,Z,RADIUS, cylinder:X,Y,Z,RADIUS,LENGTH (along z) or box:X,Y,Z,DX,DY,DZ, in the volume's LPS mm; or a mask file.";

    public VolumeFacts Facts { get; init; } = VolumeFacts.None;

    public static InputException Needs(string what) => new($"This measurement needs {what}.");

    /// <summary>Null if the text names a file and not a shape.</summary>
    public static Shape? ShapeOf(string text)
    {
        if (File.Exists(text) || Directory.Exists(text) || text.Split(':') is not [var kind, var list])
            return null;
        return (kind.ToLowerInvariant(), list.Split(',').Select(word => Numbers.Parse(word)).ToArray()) switch
        {
            ("sphere", [{ } x, { } y, { } z, > 0 and { } radius]) => Shape.Sphere(new(x, y, z), radius),
            ("cylinder", [{ } x, { } y, { } z, > 0 and { } radius, > 0 and { } length]) => Shape.Cylinder(
                new(x, y, z),
                radius,
                length
            ),
            ("box", [{ } x, { } y, { } z, > 0 and { } dx, > 0 and { } dy, > 0 and { } dz]) => Shape.Box(
                new(x, y, z),
                new(dx, dy, dz)
            ),
            _ => throw new InputException($"{InputFile.Quote(text)} is no region. One is {RegionHelp}"),
        };
    }

    /// <summary>The whole volume if there is no text.</summary>
    public Region Region(string? text) =>
        text is null ? Quality.Images.Region.All(Volume.Grid)
        : ShapeOf(text) is { } shape ? Quality.Images.Region.Of(Volume.Grid, shape)
        : Quality.Images.Region.Where(Beside(text, Interpolation.Nearest), value => value != 0);

    /// <summary>
    /// Another volume on this one's grid. It is resampled if need be, but must cover the region; a mask is 0 beyond its own
    /// grid.
    /// </summary>
    public Volume Beside(string path, Interpolation interpolation, Region? region = null)
    {
        var opened = (Reader with { Options = Reader.Options with { Series = null } }).Open(path);
        var other = new Volume(InOwnFrame(opened), opened.Volume.Values);
        if (interpolation == Interpolation.Linear && (Facts.Unit, opened.Facts.Unit) is ({ } unit, { } its) && unit != its)
            Reader.Warn($"{path} is in {its}, but the volume is in {unit}. 'cbctgrid convert' takes a slope and an intercept.");
        var grid = Volume.Grid;
        if (grid.Matches(other.Grid))
            return new(grid, other.Values);

        var moved = Resampling.Onto(other, grid, interpolation, float.NaN, Workers.Shared);
        if (moved.Values.All(float.IsNaN) || (region?.Indices().Any(n => float.IsNaN(moved.Values[n])) ?? false))
        {
            throw new InputException(
                $"{path} lies on another grid, which does not cover what is measured. Give a region that both "
                    + "volumes hold, or move one: 'cbctgrid info' shows where they are."
            );
        }

        Reader.Warn($"{path} lies on another grid, and is resampled.");
        var outside = interpolation == Interpolation.Nearest ? 0 : other.Values.Min();
        return new(grid, Array.ConvertAll(moved.Values, value => float.IsNaN(value) ? outside : value));
    }

    /// <summary>Another volume's grid, moved if one is known to be in the scanner's frame and the other in the patient's.</summary>
    private VoxelGrid InOwnFrame(Subject other)
    {
        var grid = other.Volume.Grid;
        static CoordinateFrame? FrameOf(VolumeFacts facts) =>
            facts.Placement?.Frame ?? (facts.FrameId is null ? null : CoordinateFrame.Patient);
        return (FrameOf(Facts), FrameOf(other.Facts)) switch
        {
            (CoordinateFrame.Patient, CoordinateFrame.Scanner) => other.Facts.Placement!.Move(grid, CoordinateFrame.Patient),
            (CoordinateFrame.Scanner, CoordinateFrame.Patient) => grid with { Origin = grid.Origin - Facts.Placement!.Isocenter },
            _ => grid,
        };
    }
}
