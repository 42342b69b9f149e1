using System.Text.Json.Serialization;
using CbctGrid.Grid.Storage;
using CbctGrid.Steps;

namespace CbctGrid.Grid.Scheduling;

internal enum FailureKind
{
    /// <summary>The study asks for something that cannot be done. Trying again cannot help.</summary>
    BadInput,

    /// <summary>A result that the step reads is gone, and must be computed again first.</summary>
    MissingResult,

    /// <summary>The store is full or cannot be reached.</summary>
    StoreUnavailable,

    /// <summary>The silo gave the step back, because it is stopping or was told to.</summary>
    Interrupted,

    Fault,
}

[GenerateSerializer, Immutable]
internal sealed record Failure(FailureKind Kind, string Message)
{
    /// <summary>
    /// Set if the step could not be found through this study, which may have been removed. Other studies then ask again.
    /// </summary>
    [Id(0), JsonIgnore]
    public string? OnlyInStudy { get; init; }

    public static Failure Of(Exception exception) =>
        exception switch
        {
            StepFailedException failed => failed.Failure,
            Core.InputException => new(FailureKind.BadInput, exception.Message),
            MissingResultException => new(FailureKind.MissingResult, exception.Message),
            Storage.StoreUnavailableException => new(FailureKind.StoreUnavailable, exception.Message),
            OperationCanceledException => new(FailureKind.Interrupted, "It was stopped."),
            _ => new(FailureKind.Fault, $"{exception.GetType().Name}: {exception.Message}"),
        };
}

internal sealed class StepFailedException(Failure failure) : Exception(failure.Message)
{
    public Failure Failure => failure;
}

/// <summary>The silos that take jobs: their threads together, and the memory of the largest.</summary>
[GenerateSerializer, Immutable]
internal sealed record ClusterSize(int Threads, long LargestBytes);

/// <summary>How far a step is. It has ended once it is done or has a failure. The dispatcher adds the cluster's size.</summary>
[GenerateSerializer, Immutable]
internal sealed record StepStatus(
    double Fraction,
    string Activity,
    bool IsDone = false,
    Failure? Failure = null,
    ClusterSize? Cluster = null
)
{
    /// <summary>Whether it waits for the store or for a larger silo, which its activity then says.</summary>
    [Id(0)]
    public bool IsHeldUp { get; init; }

    public StepStatus WaitingFor(string what) => this with { Activity = $"waiting for {what}", IsHeldUp = true };
}

/// <summary>A step whose inputs are stored, and which waits for a silo.</summary>
[GenerateSerializer, Immutable]
internal sealed record JobRequest(
    StepAddress Address,
    string Activity,
    double Seconds,
    long MemoryBytes,
    bool SuitsGpu = false,
    bool CanPause = false
);

/// <summary>
/// A job for a silo. An express job runs on a thread beside the others, for a study that would otherwise wait behind them.
/// </summary>
[GenerateSerializer, Immutable]
internal sealed record Assignment(JobRequest Job, bool IsExpress)
{
    private const long BytesPerThread = 1_500_000_000;

    /// <summary>
    /// The silo's threads that it counts for. Idle threads help with a job's loops, so large jobs finish as soon one after
    /// another as side by side, and in far less memory.
    /// </summary>
    public int Threads => IsExpress ? 0 : 1 + (int)(Job.MemoryBytes / BytesPerThread);
}

[GenerateSerializer, Immutable]
internal sealed record RunningJob(Assignment Assignment, double Fraction);

/// <summary>
/// What a silo can do. The id is new each time that it starts. It passes on the largest budget of any silo that it has
/// heard of, so that a new dispatcher knows it too.
/// </summary>
[GenerateSerializer, Immutable]
internal sealed record WorkerInfo(
    string Id,
    string Name,
    string BackEnd,
    int Threads,
    long MemoryBytes,
    bool IsDraining,
    bool HasGpu = false,
    bool ReachesStore = true,
    long LargestKnownBytes = 0
)
{
    [JsonIgnore]
    public bool TakesJobs => Threads > 0 && ReachesStore && !IsDraining;
}

/// <summary>The dispatcher's answer to a silo.</summary>
/// <param name="Start">New jobs.</param>
/// <param name="Stop">The keys of jobs that nobody wants any more.</param>
/// <param name="Pause">The keys of jobs that are to save a checkpoint and make way for others.</param>
/// <param name="LargestKnownBytes">See <see cref="WorkerInfo"/>.</param>
[GenerateSerializer, Immutable]
internal sealed record Orders(Assignment[] Start, string[] Stop, string[] Pause, long LargestKnownBytes);

/// <summary>Finished jobs of one kind on one silo.</summary>
[GenerateSerializer, Immutable]
internal sealed record LedgerEntry(string Activity, string Silo, string BackEnd, long Steps, double Seconds);

[GenerateSerializer, Immutable]
internal sealed record WorkerLoad(WorkerInfo Worker, int Running, long UsedBytes);

/// <summary>The silos, the waiting jobs, and the largest budget of any silo that has had threads, present or not.</summary>
[GenerateSerializer, Immutable]
internal sealed record ClusterLoad(WorkerLoad[] Workers, int Queued, long LargestKnownBytes = 0);
