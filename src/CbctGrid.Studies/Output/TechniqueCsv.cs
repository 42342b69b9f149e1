using CbctGrid.Formats;
using CbctGrid.Pipeline.Scans;

namespace CbctGrid.Studies.Output;

/// <summary><c>technique.csv</c>: a row for each view of an orbit. Another study can name it as an orbit's <c>technique.file</c>.</summary>
internal static class TechniqueCsv
{
    public const string Name = "technique.csv";

    /// <summary>A column that the study knows nothing of is left out.</summary>
    public static string Of(ViewTechnique[] views)
    {
        var materials = views.SelectMany(view => view.Setting.Added).Select(filter => filter.Material.Name).Distinct();
        static Column Thickness(string material) =>
            new($"filter_{material}_mm", view =>
                view.Setting.Added.Where(filter => filter.Material.Name == material).Sum(filter => filter.ThicknessMm)
            );
        Column[] all =
        [
            new(TechniqueLog.Kvp, view => view.Setting.Kvp),
            new("mas", view => view.Mas),
            .. materials.Select(Thickness),
            new(TechniqueLog.Width, view => view.Field.Width),
            new(TechniqueLog.Height, view => view.Field.Height),
            new(TechniqueLog.ColumnOffset, view => view.Field.ColumnOffset),
            new(TechniqueLog.RowOffset, view => view.Field.RowOffset),
            new("hvl_mm_al", view => Math.Round(view.HvlMmAl, 4)),
            new("air_kerma_mgy", view => view.AirKermaMgy),
            new("signal_over_target", view => view.SignalOverTarget),
        ];
        var columns = Array.FindAll(all, column => column.Value(views[0]) is not null);
        var captions = columns.Select(column => column.Caption).Prepend("view");
        var rows = views.Select((view, index) => columns.Select(column => $"{column.Value(view):G8}").Prepend($"{index}"));
        return string.Concat(Csv.Lines(captions, rows));
    }

    private sealed record Column(string Caption, Func<ViewTechnique, double?> Value);
}
