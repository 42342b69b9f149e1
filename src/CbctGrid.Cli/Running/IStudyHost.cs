using CbctGrid.Grid.Grains;
using CbctGrid.Web;

namespace CbctGrid.Cli.Running;

/// <summary>Where a submitted study runs: a silo in this process, or a server.</summary>
internal interface IStudyHost
{
    /// <summary>Its status every so often, until it has ended.</summary>
    IAsyncEnumerable<StudyStatus> Watch(string id, CancellationToken cancellation);

    Task Resume(string id, CancellationToken cancellation);

    /// <exception cref="Studies.Steps.MissingResultException">A result was damaged, and resuming will restore it.</exception>
    Task<StudySummary> Summary(string id, CancellationToken cancellation);

    /// <exception cref="Studies.Steps.MissingResultException">The same.</exception>
    Task Copy(string id, string file, Stream target, CancellationToken cancellation);
}
