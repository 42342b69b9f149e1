using CbctGrid.Core;

namespace CbctGrid.Transport.Tallies;

/// <summary>
/// Scores kept apart for 64 groups of histories, which are dealt in turn. The spread between the groups gives the error of
/// any linear combination of scores, however often one history adds to them.
/// </summary>
/// <param name="cells">How many scores there are.</param>
/// <param name="busyCells">The first ones, which are scored so often that each batch sums them on a sheet of its own.</param>
internal sealed class GroupedScores(int cells, int busyCells)
{
    public const int Groups = 64;

    /// <summary>No batch has so many scores that amounts below this overflow its sheet.</summary>
    private const ulong MaxOnSheet = 1UL << 40;

    public GroupedScores(int cells)
        : this(cells, cells) { }

    /// <summary>Group fastest, then cell, and last the number of histories in each group.</summary>
    public Counters Counters { get; } = new((cells + 1) * Groups);

    public long Histories => Enumerable.Range(0, Groups).Sum(group => (long)HistoriesIn(group));

    /// <summary>Which half of the histories a group, or a photon's tag, belongs to.</summary>
    public static int HalfOf(int group) => group & 1;

    /// <summary>Where one batch collects its scores, without contending with other threads.</summary>
    public ulong[] NewSheet() => new ulong[busyCells * Groups];

    /// <summary>Adds one value of any size to any cell.</summary>
    public void Score(ulong[] sheet, int cell, int group, double value)
    {
        var amount = (ulong)(value * Counters.UnitsPerKev + 0.5);
        if (cell < busyCells && amount < MaxOnSheet)
            sheet[cell * Groups + group] += amount;
        else
            Counters.Add(cell * Groups + group, amount);
    }

    /// <summary>Adds a batch whose histories were dealt from <paramref name="firstGroup"/> on.</summary>
    public void Add(ulong[] sheet, int firstGroup, int histories)
    {
        for (var turn = 0; turn < Groups; turn++)
            Counters.Add(cells * Groups + (firstGroup + turn) % Groups, (ulong)((histories + Groups - 1 - turn) / Groups));
        Counters.Add(sheet);
    }

    /// <summary>A group's sum in one cell, in keV.</summary>
    public double Sum(int cell, int group) => Counters[cell * Groups + group] / Counters.UnitsPerKev;

    /// <summary>The sum of some cells, in keV per history.</summary>
    public Estimate Mean(params IEnumerable<int> summed) => Mean(group => summed.Sum(cell => Sum(cell, group)));

    /// <summary>The mean per history of a quantity that is linear in each group's sums.</summary>
    public Estimate Mean(Func<int, double> sumOfGroup)
    {
        var groups = Enumerable
            .Range(0, Groups)
            .Where(group => HistoriesIn(group) > 0)
            .Select(group => (Sum: sumOfGroup(group), Histories: HistoriesIn(group)))
            .ToArray();
        var histories = groups.Sum(group => group.Histories);
        var mean = groups.Sum(group => group.Sum) / Math.Max(histories, 1);
        var spread = groups.Sum(group => Math.Pow(group.Sum - mean * group.Histories, 2) / group.Histories);
        return new(mean, groups.Length > 1 ? Math.Sqrt(spread / (groups.Length - 1) / histories) : mean);
    }

    public double HistoriesIn(int group) => Counters[cells * Groups + group];
}
