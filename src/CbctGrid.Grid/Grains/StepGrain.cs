using System.Diagnostics;
using CbctGrid.Grid.Scheduling;
using CbctGrid.Grid.Storage;

namespace CbctGrid.Grid.Grains;

/// <summary>Looks after the step whose hash is its key, for all studies that need it, and only while one does.</summary>
internal interface IStepGrain : IGrainWithStringKey
{
    /// <summary>Starts the step or keeps it going, and returns when it has ended or the time is up.</summary>
    Task<StepStatus> Advance(StepAddress address, string asker, TimeSpan wait);

    Task Withdraw(string asker);

    /// <summary>How much of the step is done while it is under way, and else 0. It starts nothing.</summary>
    Task<double> Fraction();
}

internal abstract class StepGrain(DriverServices services) : Grain, IStepGrain
{
    private Attempt? attempt;

    public async Task<StepStatus> Advance(StepAddress address, string asker, TimeSpan wait)
    {
        // An outcome is kept only for those who waited for it. Anyone else may know of damage since, and gets a fresh look.
        if (
            attempt is null
            || attempt.Stop.IsCancellationRequested
            || (attempt.Outcome.IsCompleted && !attempt.Askers.Contains(asker))
        )
            attempt = new(services, address, isWatchedClosely: wait < TimeSpan.FromSeconds(2));
        var asked = attempt;
        var now = Stopwatch.GetElapsedTime(0);
        asked.Askers.Hear(asker, address, now);
        asked.Askers.RemoveSilent(now - Schedule.Lease);
        asked.Stop.CancelAfter(Schedule.Lease);
        await asked.Outcome.WaitAtMost(wait);
        if (!asked.Outcome.IsCompleted)
            return asked.Driver?.Status() ?? new(0, "starting");
        await Withdraw(asker);
        return await asked.Outcome;
    }

    public Task<double> Fraction() => Task.FromResult(attempt?.Driver?.Status().Fraction ?? 0);

    public Task Withdraw(string asker)
    {
        if (attempt is not null && attempt.Askers.Remove(asker) && attempt.Askers.Count == 0)
        {
            attempt.Stop.Cancel();
            attempt = null;
            services.Grains.Deactivate(this);
        }

        return Task.CompletedTask;
    }

    private sealed class Attempt
    {
        private StepAddress address;

        public Attempt(DriverServices services, StepAddress address, bool isWatchedClosely)
        {
            this.address = address;
            Outcome = Run(services, isWatchedClosely);
        }

        public CancellationTokenSource Stop { get; } = new();

        public Askers<StepAddress> Askers { get; } = new();

        public Task<StepStatus> Outcome { get; }

        public StepDriver? Driver { get; private set; }

        /// <summary>In the study that has asked longest and still does. Work that is under way goes on when that changes.</summary>
        private StepAddress Address() => address = Askers.Wishes.FirstOrDefault(address);

        private async Task<StepStatus> Run(DriverServices services, bool isWatchedClosely)
        {
            try
            {
                var step = await Retry.UntilDone(() => services.Catalog.FindShared(Address()), Stop.Token);
                Driver = new(services, step, Address, isWatchedClosely, Stop.Token);
                await Driver.Run();
                return new(1, step.Activity, IsDone: true);
            }
            catch (Exception e)
            {
                return new(0, "failed", Failure: Failure.Of(e));
            }
        }
    }
}
