using CbctGrid.Core;

namespace CbctGrid.Formats;

/// <summary>The angles that a C-arm can reach: rows of an azimuth, the lowest elevation and the highest, in degrees.</summary>
internal static class ReachTable
{
    /// <summary>By rising azimuth, over at most a full turn. Captions may give the columns another order.</summary>
    public static double[][] Read(string path)
    {
        var table = NumberTable.Read(path).RequireColumns(3, "azimuth, lowest elevation and highest elevation");
        int Column(params string[] words) =>
            table
                .Captions.ToList()
                .FindIndex(caption => words.Any(word => caption.Contains(word, StringComparison.OrdinalIgnoreCase)));
        int[] named = [Column("az"), Column("low", "min"), Column("high", "max")];
        var order = named.Order().SequenceEqual([0, 1, 2]) ? named : [0, 1, 2];
        var rows = table
            .Rows.Select(row => row with { Values = Array.ConvertAll(order, column => row.Values[column]) })
            .OrderBy(row => row.Values[0])
            .ToArray();
        if (rows.Length < 2)
            throw new InputException(
                $"{table.Name} has one row. Give at least the first and the last azimuth, such as 0 and 360."
            );
        foreach (var (index, (line, values)) in rows.Index())
        {
            if (values[1] > values[2] || values[1] < -90 || values[2] > 90)
                throw table.Error(line, "the elevations must lie from -90 to 90 degrees, with the lower one first");
            if (index > 0 && values[0] == rows[index - 1].Values[0])
                throw table.Error(line, "this azimuth has a row already");
            if (values[0] - rows[0].Values[0] > 360)
                throw table.Error(line, "the azimuths span more than 360 degrees");
        }

        if (rows.All(row => Math.Abs(row.Values[0]) < 6.3))
            throw table.Error(rows[0].Line, "no azimuth is above 6.3, so they may be radians. Give degrees");
        return [.. rows.Select(row => row.Values)];
    }
}
