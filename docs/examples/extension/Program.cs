// Searches an orbit family of one's own, and ranks what it finds by a metric of one's own.
using CbctGrid.Api;
using Extension;

var study = Study
    .Load(args.ElementAtOrDefault(1) ?? Path.Combine(AppContext.BaseDirectory, "screws.yaml"))
    .With(new Zigzag())
    .With(new Streaks());
Console.WriteLine($"It takes about {study.Check().CoreSeconds:0} s on one core.");

using var stop = new CancellationTokenSource();
Console.CancelKeyPress += (_, key) =>
{
    key.Cancel = true;
    stop.Cancel();
};
var options = new RunOptions { Progress = new Progress<double>(done => Console.Error.Write($"{done:0%}\r")) };
var result = await study.RunAsync(args.ElementAtOrDefault(0) ?? "out", options, stop.Token);

foreach (var orbit in result.Orbits.OrderBy(orbit => orbit.Rank))
{
    var streaks = orbit.Metrics["streak_percent"];
    Console.WriteLine($"{orbit.Rank}  {orbit.Name, -10} {streaks.Value:0.00} ± {streaks.Stderr:0.00} %");
}

Console.WriteLine(result.Verdict);
