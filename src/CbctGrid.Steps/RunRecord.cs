namespace CbctGrid.Steps;

/// <summary>Steps that were computed, not found in the store, and the seconds for which they ran.</summary>
internal sealed record WorkDone(long Steps, double Seconds);

/// <summary>How a run went, as against what it found.</summary>
/// <param name="WallSeconds">From its start to its end.</param>
/// <param name="ByActivity">The work, by what it was.</param>
/// <param name="BySilo">The work, by where it ran.</param>
/// <param name="BackEnds">The kinds of processor that did it.</param>
internal sealed record RunRecord(
    double WallSeconds,
    IReadOnlyDictionary<string, WorkDone> ByActivity,
    IReadOnlyDictionary<string, WorkDone> BySilo,
    IReadOnlyList<string> BackEnds
);
