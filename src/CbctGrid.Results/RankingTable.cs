namespace CbctGrid.Results;

/// <summary>The ranking as text, for the terminal and the report.</summary>
internal sealed record RankingTable(IReadOnlyList<string> Headings, IReadOnlyList<IReadOnlyList<string>> Rows);
