using CbctGrid.Grid.Grains;
using CbctGrid.Grid.Storage.Stacks;
using CbctGrid.Results.Outputs;
using CbctGrid.Steps;

namespace CbctGrid.Studies.Running;

/// <summary>Where a submitted study runs: in this process, or on a server.</summary>
internal interface IStudyHost
{
    /// <summary>The store, if it lies in the output folder and so can move files there.</summary>
    StackedBlobs? OwnStore => null;

    /// <summary>Its status every so often, until it has ended.</summary>
    IAsyncEnumerable<StudyStatus> Watch(string id, CancellationToken cancellation);

    Task Resume(string id, CancellationToken cancellation);

    /// <exception cref="MissingResultException">A result was damaged, and resuming will restore it.</exception>
    Task<StudySummary> Summary(string id, CancellationToken cancellation);

    /// <exception cref="MissingResultException">The same.</exception>
    Task Copy(string id, string file, Stream target, CancellationToken cancellation);
}
