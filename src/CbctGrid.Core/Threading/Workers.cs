namespace CbctGrid.Core.Threading;

/// <summary>
/// The threads that a kernel may use, and the signal that stops it. Kernels never use the .NET thread pool, which the grid
/// needs for its heartbeats. A result must not depend on <see cref="Count"/> or on which thread ran an index.
/// </summary>
internal sealed class Workers(ThreadTeam? team, CancellationToken cancellation = default)
{
    private static readonly Lazy<Workers> SharedWorkers = new(() => new(new ThreadTeam(Environment.ProcessorCount)));

    /// <summary>Only the calling thread.</summary>
    public static Workers Serial { get; } = new(null);

    /// <summary>One thread for each processor, shared by the whole process.</summary>
    public static Workers Shared => SharedWorkers.Value;

    /// <summary>The most threads that one loop runs on.</summary>
    public int Count => team?.Size ?? 1;

    public CancellationToken Cancellation => cancellation;

    /// <summary>The same threads with another signal to stop.</summary>
    public Workers With(CancellationToken other) => new(team, other);

    /// <summary>Runs the body for each index below the count, and checks for cancellation between indices.</summary>
    public void For(int count, Action<int> body) => For(count, (index, _) => body(index));

    /// <summary>
    /// The body also gets a slot below <see cref="Count"/> that no other thread of this loop has, to pick scratch memory.
    /// </summary>
    public void For(int count, Action<int, int> body)
    {
        var loop = new SharedLoop(count, Count, body, cancellation);
        if (team is null || count < 2)
            loop.RunAsOwner();
        else
            team.Share(loop);
    }
}
