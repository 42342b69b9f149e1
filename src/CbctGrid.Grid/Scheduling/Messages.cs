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

/// <summary>How far a step is. It has ended once it is done or has a failure.</summary>
[GenerateSerializer, Immutable]
internal sealed record StepStatus(double Fraction, string Activity, bool IsDone = false, Failure? Failure = null);

/// <summary>A step whose inputs are stored, and which waits for a silo.</summary>
[GenerateSerializer, Immutable]
internal sealed record JobRequest(StepAddress Address, string Activity, double Seconds, long MemoryBytes, bool SuitsGpu = false);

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

/// <summary>What a silo can do. The id is new each time that it starts.</summary>
[GenerateSerializer, Immutable]
internal sealed record WorkerInfo(
    string Id,
    string Name,
    string BackEnd,
    int Threads,
    long MemoryBytes,
    bool IsDraining,
    bool HasGpu = false
);

/// <summary>The dispatcher's answer to a silo: jobs to start, and the keys of jobs that nobody wants any more.</summary>
[GenerateSerializer, Immutable]
internal sealed record Orders(Assignment[] Start, string[] Stop);

/// <summary>Finished jobs of one kind on one silo.</summary>
[GenerateSerializer, Immutable]
internal sealed record LedgerEntry(string Activity, string Silo, string BackEnd, long Steps, double Seconds);

[GenerateSerializer, Immutable]
internal sealed record WorkerLoad(WorkerInfo Worker, int Running, long UsedBytes);

[GenerateSerializer, Immutable]
internal sealed record ClusterLoad(WorkerLoad[] Workers, int Queued);
