using CbctGrid.Core.Threading;

namespace CbctGrid.Core.Tests;

public class WorkersTests
{
    [Fact]
    public async Task Every_index_runs_once_and_no_two_threads_share_a_slot()
    {
        using var team = new ThreadTeam(3);
        var visits = new int[5000];
        var busy = new int[3];
        await team.Run(
            workers =>
            {
                workers.For(visits.Length, (index, slot) =>
                {
                    Assert.Equal(1, Interlocked.Increment(ref busy[slot]));
                    Assert.False(Thread.CurrentThread.IsThreadPoolThread);
                    visits[index]++;
                    Interlocked.Decrement(ref busy[slot]);
                });
                return 0;
            },
            default
        );
        Assert.All(visits, count => Assert.Equal(1, count));
    }

    [Fact]
    public void A_failure_on_any_thread_reaches_the_caller() =>
        Assert.Throws<InputException>(() =>
            Workers.Shared.For(1000, index => _ = index == 700 ? throw new InputException("no") : 0)
        );

    [Fact]
    public void Cancellation_stops_a_loop()
    {
        using var stop = new CancellationTokenSource();
        var ran = 0;
        Assert.Throws<OperationCanceledException>(() => new Workers(null, stop.Token).For(100, _ =>
            {
                ran++;
                stop.Cancel();
            }));
        Assert.Equal(1, ran);
    }
}
