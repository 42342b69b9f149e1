using CbctGrid.Core;
using CbctGrid.Core.Geometry;

namespace CbctGrid.Formats;

/// <summary>The views in a geometry file, in our frame, and the detector's size if the file gives it.</summary>
internal sealed record GeometryFile(GeometryFormat Format, IReadOnlyList<View> Views, DetectorSize? Detector = null)
{
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Every file that the views come from, as full paths.</summary>
    public IReadOnlyList<string> Files { get; init; } = [];

    public static GeometryFile Read(string path, GeometryOptions? options = null)
    {
        var full = InputFile.Locate(path, options?.ConfineTo);
        var table = NumberTable.Read(full).RequireColumns(12, "source, detector centre, column step and row step");
        View[] views = [.. table.Rows.Select(row => row.Values).Select(n =>
            new View(new(n[0], n[1], n[2]), new(n[3], n[4], n[5]), new(n[6], n[7], n[8]), new(n[9], n[10], n[11])))];
        foreach (var view in views.Where(view => !(view.SourceToDetector() > 0)))
            throw new InputException($"{path}: the source of view {Array.IndexOf(views, view)} lies in the plane of its detector.");
        return new(GeometryFormat.Vectors, views) { Files = [full] };
    }

    public static void Write(string path, ScanGeometry scan) => OutputFile.WriteText(path, VectorText(scan.Views));

    /// <summary>Twelve numbers a line, which read back exactly.</summary>
    public static string VectorText(IEnumerable<View> views) => string.Concat(views.Select(view =>
        Numbers.Join(" ", new[] { view.Source.FromOrigin(), view.DetectorCenter.FromOrigin(), view.ColumnStep, view.RowStep }
            .SelectMany(v => new[] { v.X, v.Y, v.Z })) + "\n"));
}
