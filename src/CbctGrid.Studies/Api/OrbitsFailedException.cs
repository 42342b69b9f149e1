namespace CbctGrid.Api;

/// <summary>A study has ended, and some or all of its orbits, or of its cohort's patients, failed. The message says why.</summary>
public sealed class OrbitsFailedException : Exception
{
    internal OrbitsFailedException(IEnumerable<string> errors, StudyResult result)
        : base(string.Join('\n', errors)) => Result = result;

    /// <summary>What the other orbits gave.</summary>
    public StudyResult Result { get; }
}
