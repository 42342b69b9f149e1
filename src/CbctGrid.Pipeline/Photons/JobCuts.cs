using CbctGrid.Core;

namespace CbctGrid.Pipeline.Photons;

/// <summary>
/// Where a campaign's endless sequence of histories is cut into jobs. Jobs start small, so that a short run fills a laptop, and
/// double in size up to a limit, so that a long run has enough of them to fill a cluster. Counts are for one view.
/// </summary>
/// <param name="FirstSize">The histories of the first jobs.</param>
/// <param name="Doublings">How often that size doubles.</param>
internal readonly record struct JobCuts(long FirstSize, int Doublings)
{
    /// <summary>A job's number must fit beside the numbers of its batches in the key of a random stream.</summary>
    public const int MaxJobs = 1 << 23;

    // A job is long enough that storing its tallies costs little beside filling them. The largest take some minutes of one core.
    private const long MinHistories = 1 << 22;
    private const long MinPerCell = 8;
    private const long MaxHistories = 1 << 28;
    private const long MaxPerCell = 256;
    private const int JobsOfOneSize = 16;

    /// <param name="cells">Of the tallies.</param>
    /// <param name="views">That a job covers.</param>
    /// <param name="historiesPerJob">The study's own choice, for all those views together, or null.</param>
    public static JobCuts For(long cells, int views, long? historiesPerJob)
    {
        var first = historiesPerJob ?? Math.Max(MinHistories, MinPerCell * cells);
        var doublings = historiesPerJob is null ? (int)long.Log2(Math.Max(MaxHistories, MaxPerCell * cells) / first) : 0;
        return new(Math.Max(1, first / views), doublings);
    }

    /// <summary>The histories that come before a job.</summary>
    public long Start(int job)
    {
        var doubled = Math.Min(job / JobsOfOneSize, Doublings);
        return (JobsOfOneSize * ((1L << doubled) - 1) + ((long)(job - doubled * JobsOfOneSize) << doubled)) * FirstSize;
    }

    /// <summary>How many jobs it takes to reach a number of histories.</summary>
    public int JobsFor(long histories)
    {
        var job = 0;
        for (; job < Doublings * JobsOfOneSize; job++)
        {
            if (Start(job) >= histories)
                return job;
        }

        var size = FirstSize << Doublings;
        return job + Math.Max(0, histories - Start(job) + size - 1) / size is <= MaxJobs and var jobs
            ? (int)jobs
            : throw new InputException($"These histories make more than {MaxJobs:N0} jobs. Raise simulate.histories_per_job.");
    }
}
