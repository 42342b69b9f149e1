namespace CbctGrid.Steps;

/// <summary>The results of finished steps.</summary>
internal interface IStepResults
{
    bool Has(Step step);

    /// <summary>A seekable stream of what the step wrote.</summary>
    /// <exception cref="MissingResultException">It is not stored, or was damaged.</exception>
    Stream Open(Step step);

    /// <summary>What a broken run of a step saved last; null if nothing.</summary>
    Stream? CheckpointOf(Step step) => null;
}

/// <summary>A result that should be stored is not. The grid answers by computing it again.</summary>
internal sealed class MissingResultException(string message) : Exception(message);
