using System.Text.RegularExpressions;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;

namespace CbctGrid.Formats;

/// <summary>
/// A row for each view of an isocentric C-arm: its azimuth, and optionally its elevation, roll, distances and offsets.
/// </summary>
internal static class AngleTable
{
    private const int Azimuth = 0;
    private const int Elevation = 1;
    private const int Roll = 2;
    private const int ToAxis = 3;
    private const int ToDetector = 4;
    private const int ColumnOffset = 5;
    private const int RowOffset = 6;
    private const int Ignored = 7;

    // Each column's own caption, then other names for it, without units and punctuation.
    private static readonly string[][] Columns =
    [
        [
            "azimuth_deg",
            "azimuth",
            "az",
            "angle",
            "angles",
            "gantry",
            "gantryangle",
            "rotation",
            "theta",
            "primary",
            "primaryangle",
        ],
        ["elevation_deg", "elevation", "el", "secondary", "secondaryangle"],
        ["roll_deg", "roll"],
        ["source_to_axis_mm", "sourcetoaxis", "sad", "sod", "dso"],
        ["source_to_detector_mm", "sourcetodetector", "sdd", "dsd"],
        ["column_offset_mm", "columnoffset", "offsetu", "uoffset"],
        ["row_offset_mm", "rowoffset", "offsetv", "voffset"],
        ["view", "index", "frame", "projection", "number", "no", "n", "i", "time", "t"],
    ];

    public static bool Fits(NumberTable table) =>
        table.Rows[0].Values.Length is var width && (width <= 2 || (width != 12 && HasCaptions(table)));

    public static bool HasCaptions(NumberTable table) => table.Captions.Any(caption => Meaning(caption) == Azimuth);

    public static GeometryFile Parse(NumberTable table, GeometryNeeds needs)
    {
        var captions = CaptionsOf(table);
        var line = table.Rows[0].Line;
        table.RequireColumns(captions.Length, string.Join(", ", captions.Take(12).Select(InputFile.Quote)));
        var meanings = captions.Select(Meaning).ToArray();
        foreach (
            var caption in captions.Where(
                (_, i) => meanings[i] < 0 || (meanings[i] != Ignored && Array.IndexOf(meanings, meanings[i]) != i)
            )
        )
        {
            throw new InputException(
                $"{table.Name}: the column {InputFile.Quote(caption)} is unknown or repeated. "
                    + $"The columns are {string.Join(", ", Columns.Select(names => names[0]))}."
            );
        }

        var azimuths = Array.IndexOf(meanings, Azimuth);
        if (azimuths < 0)
            throw new InputException($"{table.Name} has no column 'azimuth_deg'.");
        if (Unit(captions[azimuths]) == "" && table.Rows.Count > 8 && table.Rows.All(row => Math.Abs(row.Values[azimuths]) < 6.3))
            throw table.Error(
                line,
                "no angle is above 6.3, so they may be radians. Caption the column 'azimuth_rad' or 'azimuth_deg'"
            );
        var factors = captions
            .Select(caption =>
                Unit(caption) switch
                {
                    "rad" => 180 / Math.PI,
                    "cm" => 10,
                    _ => 1,
                }
            )
            .ToArray();
        return new(
            GeometryFormat.Angles,
            [
                .. table.Rows.Select(row =>
                {
                    double? Value(int meaning) =>
                        Array.IndexOf(meanings, meaning) is >= 0 and var i ? row.Values[i] * factors[i] : null;
                    var pitch = needs.PixelMm();
                    var offset = needs.Options.DetectorOffsetMm;
                    var arm = new CArm(
                        Value(ToAxis) ?? needs.SourceToAxis(),
                        Value(ToDetector) ?? needs.SourceToDetector(),
                        default,
                        pitch.Column,
                        pitch.Row,
                        Value(ColumnOffset) ?? offset.Column,
                        Value(RowOffset) ?? offset.Row
                    );
                    if (
                        !(arm.SourceToAxis > 0 && arm.SourceToDetector >= arm.SourceToAxis)
                        || Math.Abs(Value(Elevation) ?? 0) > 90
                    )
                        throw table.Error(row.Line, "the detector must lie beyond the axis, and the elevation within 90 degrees");
                    return arm.ViewAt(PoseOf(Value(Azimuth) ?? 0, Value(Elevation) ?? 0, Value(Roll) ?? 0));
                }),
            ]
        );
    }

    public static string Text(ScanGeometry scan, string path) =>
        string.Join(',', Columns[..Ignored].Select(names => names[0]))
        + "\n"
        + string.Concat(
            scan.Views.Select(
                (view, index) =>
                {
                    var (azimuth, elevation) = Direction.Of(view.Source.FromOrigin());
                    var level = view.Rotated(Pose.At(azimuth, elevation).WorldFromArm.Transposed());
                    var roll = double.RadiansToDegrees(Math.Atan2(-level.ColumnStep.Z, level.ColumnStep.X));
                    var (source, center, across, down) = view.Rotated(PoseOf(azimuth, elevation, roll).WorldFromArm.Transposed());
                    if (across.AngleTo(Vec3.UnitX) + down.AngleTo(Vec3.UnitZ) > 1e-6)
                        throw new InputException(
                            $"{path}: the detector of view {index + 1} is tilted or mirrored, "
                                + "which angles cannot express. Write vectors."
                        );
                    double[] values = [azimuth, elevation, roll, -source.Y, center.Y - source.Y, center.X, center.Z];
                    return Numbers.Join(",", values.Select(value => Math.Round(value, 9))) + "\n";
                }
            )
        );

    /// <summary>Roll turns the detector right-handedly about the central ray.</summary>
    private static Pose PoseOf(double azimuth, double elevation, double roll) =>
        new(Pose.At(azimuth, elevation).WorldFromArm * Matrix3.Rotation(Vec3.UnitY, roll));

    private static string[] CaptionsOf(NumberTable table)
    {
        // Split at blanks, a caption such as "angle (deg)" comes in two cells.
        var width = table.Rows[0].Values.Length;
        string[] captions =
            table.Captions.Count == width
                ? [.. table.Captions]
                :
                [
                    .. Regex
                        .Matches(string.Join(' ', table.Captions), @"[^\s(\[]+( ?[(\[][^)\]]*[)\]])?")
                        .Select(match => match.Value),
                ];
        if (width > 2 || (captions.Length == width && captions.Any(caption => Meaning(caption) >= 0)))
            return captions;
        var counts = width == 2 && table.Rows.Index().All(row => row.Item.Values[0] == table.Rows[0].Values[0] + row.Index);
        if (width == 1)
            return ["azimuth"];
        if (!counts || table.Rows.Count == 1)
            return ["azimuth", "elevation"];
        if (!table.Rows.Any(row => Math.Abs(row.Values[^1]) > 90))
            throw table.Error(
                table.Rows[0].Line,
                "the first column may be azimuths or view numbers. "
                    + "Add captions: 'azimuth_deg,elevation_deg' or 'view,azimuth_deg'"
            );
        return ["view", "azimuth"];
    }

    private static string Unit(string caption) =>
        caption.Contains('°', StringComparison.Ordinal)
            ? "deg"
            : Regex.Match(caption.ToLowerInvariant(), @"[^a-z](deg|rad|mm|cm)(rees?|ians?)?\W*$").Groups[1].Value;

    private static int Meaning(string caption)
    {
        var bare = Regex.Replace(caption.ToLowerInvariant(), @"([^a-z]+(deg|rad|mm|cm|m?s)(rees?|ians?)?)+\W*$|[^a-z]", "");
        return Array.FindIndex(Columns, names => names.Contains(bare));
    }
}
