using CbctGrid.Core;

namespace CbctGrid.Formats.Tests;

public sealed class TechniqueLogTests
{
    [Theory]
    [InlineData("kvp,mas,cu_mm\n70,0.5,0.1\n82.5,2,0")]
    [InlineData("Run 12\nFrame;Cu (mm);Tube voltage [kV];Exposure (µAs)\n1;0,1;70;500\n2;0;82,5;2000")]
    [InlineData("kV,mA,Pulse width (ms),Cu (mm)\n-,-,ms,mm\n70,100,5,0.1\n82.5,250,8,0")]
    [InlineData("# kV mA ms filter_Cu_mm\n70 100 5 0.1\n82.5 250 8 0")]
    public void Columns_are_found_by_their_captions_and_converted(string text)
    {
        var log = Read(text);

        Assert.Equal([70, 82.5], log.Columns[TechniqueLog.Kvp]);
        Assert.Equal([0.5, 2], log.Columns[TechniqueLog.Mas]);
        Assert.Equal([0.1, 0], log.FiltersMm["Cu"]);
        Assert.Empty(log.Unread);
    }

    [Fact]
    public void Columns_in_any_order_keep_their_values()
    {
        string[] keys =
        [
            TechniqueLog.Kvp,
            TechniqueLog.Mas,
            TechniqueLog.Width,
            TechniqueLog.Height,
            TechniqueLog.RowOffset,
            "angle",
        ];
        var random = new Random(5);
        for (var trial = 0; trial < 50; trial++)
        {
            random.Shuffle(keys);
            var rows = Enumerable
                .Range(0, random.Next(1, 6))
                .Select(_ => Array.ConvertAll(keys, _ => random.Next(80, 600) / 4.0))
                .ToArray();
            var separator = ",;\t "[trial % 4];

            var log = Read(
                string.Join('\n', rows.Select(row => string.Join(separator, row)).Prepend(string.Join(separator, keys)))
            );

            Assert.Equal(["angle"], log.Unread);
            Assert.Equal(5, log.Columns.Count);
            Assert.All(log.Columns, column =>
                Assert.Equal(rows.Select(row => row[Array.IndexOf(keys, column.Key)]), column.Value)
            );
        }
    }

    [Theory]
    [InlineData("70,1\n80,2", "no captions")]
    [InlineData("kvp,mas\n70,1\n70000,2", "line 3")]
    [InlineData("kvp,mas\n70,1\n70,0", "line 3")]
    [InlineData("kvp,mas\n70,1\n70", "line 3")]
    [InlineData("kvp,ma\n70,100", "only one of the columns ma and ms")]
    [InlineData("kvp,kv\n70,70", "two columns for kvp")]
    [InlineData("angle,time\n0,0", "no column of a technique")]
    public void A_log_that_cannot_be_trusted_is_refused(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Read(text)).Message);

    private static TechniqueLog Read(string text) => TechniqueLog.Of(NumberTable.Parse(text, "log.csv"));
}
