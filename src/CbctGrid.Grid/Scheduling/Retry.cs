using System.Data.Common;
using CbctGrid.Grid.Storage;
using Polly;

namespace CbctGrid.Grid.Scheduling;

/// <summary>Waiting, and trying again when a silo, the database or the store is away for a while.</summary>
internal static class Retry
{
    private static readonly ResiliencePipeline Retrying = new ResiliencePipelineBuilder()
        .AddRetry(
            new()
            {
                ShouldHandle = attempt =>
                    ValueTask.FromResult(
                        attempt.Outcome.Exception is { } e
                            && IsTransient(e)
                            && !attempt.Context.CancellationToken.IsCancellationRequested
                    ),
                MaxRetryAttempts = int.MaxValue,
                BackoffType = DelayBackoffType.Exponential,
                Delay = TimeSpan.FromMilliseconds(100),
                MaxDelay = TimeSpan.FromSeconds(3),
                UseJitter = true,
            }
        )
        .Build();

    /// <summary>
    /// Orleans cancels the calls to a grain that is leaving its silo, so a cancellation that is not ours counts too.
    /// </summary>
    public static bool IsTransient(Exception e) =>
        e is not Orleans.Storage.InconsistentStateException
        && (
            e
                is OrleansException
                    or TimeoutException
                    or StoreUnavailableException
                    or DbException
                    or OperationCanceledException
                    or ObjectDisposedException
            || e.GetType().Namespace?.StartsWith("Orleans", StringComparison.Ordinal) is true
        );

    /// <summary>
    /// Repeats a call until it goes through or is cancelled. The call must be harmless to repeat. It stays on the caller's
    /// scheduler.
    /// </summary>
    public static async Task<T> UntilDone<T>(Func<Task<T>> call, CancellationToken cancellation)
    {
        var scheduler = TaskScheduler.Current;
        try
        {
            return await call().WaitAsync(cancellation);
        }
        catch (Exception e) when (IsTransient(e) && !cancellation.IsCancellationRequested)
        {
            return await Retrying.ExecuteAsync(
                token => new ValueTask<T>(
                    Task.Factory.StartNew(call, token, TaskCreationOptions.None, scheduler).Unwrap().WaitAsync(token)
                ),
                cancellation
            );
        }
    }

    public static Task UntilDone(Func<Task> call, CancellationToken cancellation) =>
        UntilDone(
            async () =>
            {
                await call();
                return true;
            },
            cancellation
        );

    /// <summary>Returns when the task has ended, however it did, or when the time is up.</summary>
    public static async Task WaitAtMost(this Task task, TimeSpan time) =>
        await task.WaitAsync(time)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
}
