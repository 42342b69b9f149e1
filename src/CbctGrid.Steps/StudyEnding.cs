namespace CbctGrid.Steps;

/// <summary>How a study's run has ended: all that its output needs beside its plan and the store.</summary>
/// <param name="Errors">Why steps failed, by their key.</param>
/// <param name="IsBadInput">Whether the study itself is to blame for all of those.</param>
/// <param name="Run">Its timings.</param>
internal sealed record StudyEnding(IReadOnlyDictionary<string, string> Errors, bool IsBadInput, RunRecord Run);
