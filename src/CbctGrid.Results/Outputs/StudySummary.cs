namespace CbctGrid.Results.Outputs;

/// <summary>What the terminal says of a study that has ended, and the files that it has.</summary>
/// <param name="Verdict">The answer in one sentence.</param>
/// <param name="Ranking">As text.</param>
/// <param name="Warnings">That came up while it ran.</param>
/// <param name="Errors">Why orbits failed.</param>
/// <param name="IsBadInput">Whether the study itself is to blame for all of those.</param>
/// <param name="Files">Relative to the output folder, with forward slashes.</param>
internal sealed record StudySummary(
    string Verdict,
    RankingTable Ranking,
    IReadOnlyList<string> Warnings,
    IReadOnlyList<string> Errors,
    bool IsBadInput,
    IReadOnlyList<string> Files
)
{
    /// <summary>The beam, the exposure and what was held fixed.</summary>
    public string Acquisition { get; init; } = "";
}
