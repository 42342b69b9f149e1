namespace CbctGrid.Grid.Grains;

/// <summary>
/// Fixes the output folder of a study that has ended, so that no later build need plan the study to serve it. A local run has no
/// keeper: it writes the folder itself.
/// </summary>
internal interface IOutputKeeper
{
    /// <summary>Stores a manifest of the output, and gives that blob's name.</summary>
    /// <exception cref="Steps.MissingResultException">A result that the output needs was damaged.</exception>
    Task<string> Keep(string studyId, StudyState state, CancellationToken cancellation);
}
