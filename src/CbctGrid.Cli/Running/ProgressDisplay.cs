using System.Diagnostics;
using CbctGrid.Cli.Shell;
using CbctGrid.Core.Words;
using CbctGrid.Grid.Grains;
using CbctGrid.Specs.Inputs;
using Spectre.Console;
using Spectre.Console.Rendering;

namespace CbctGrid.Cli.Running;

/// <summary>Progress on standard error: bars in a terminal, and a line now and then in a log.</summary>
internal static class ProgressDisplay
{
    private const int BarWidth = 24;

    /// <summary>Returns the last status.</summary>
    public static async Task<StudyStatus> Show(IAsyncEnumerable<StudyStatus> statuses)
    {
        if (Console.IsErrorRedirected)
            return await Log(statuses);
        var console = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(Console.Error) });
        if (!console.Profile.Capabilities.Ansi)
            return await Log(statuses);
        return await console
            .Live(Text.Empty)
            .AutoClear(true)
            .StartAsync(live => Follow(statuses, status => live.UpdateTarget(Bars(status))));
    }

    /// <summary>A line every five seconds while a scan's projections are read.</summary>
    public static ReadingWatch OfReading(CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        void Say(double fraction)
        {
            if (clock.Elapsed.TotalSeconds < 5)
                return;
            clock.Restart();
            Terminal.Say($"{100 * fraction:0}% of the projections are read");
        }

        return new(Say, cancellation);
    }

    public static string TimeLeft(StudyStatus status) =>
        status.SecondsLeft is { } seconds ? $"about {Quantities.Duration(seconds)} left" : "";

    private static Task<StudyStatus> Log(IAsyncEnumerable<StudyStatus> statuses)
    {
        var clock = Stopwatch.StartNew();
        var due = TimeSpan.Zero;
        return Follow(statuses, status =>
        {
            if (status.Phase != StudyPhase.Running || clock.Elapsed < due)
                return;
            due = clock.Elapsed + TimeSpan.FromSeconds(Math.Clamp(clock.Elapsed.TotalSeconds / 10, 5, 300));
            string[] pieces =
            [
                $"{100 * status.Fraction:0}%",
                TimeLeft(status),
                .. status.Parts.Take(4).Select(part => $"{part.Name}: {part.Activity}"),
            ];
            Terminal.Say(string.Join(", ", pieces.Where(piece => piece.Length > 0)));
        });
    }

    private static async Task<StudyStatus> Follow(IAsyncEnumerable<StudyStatus> statuses, Action<StudyStatus> show)
    {
        StudyStatus? last = null;
        await foreach (var status in statuses)
            show(last = status);
        return last ?? throw new InvalidOperationException("The study gave no status.");
    }

    private static IRenderable Bars(StudyStatus status)
    {
        var grid = new Spectre.Console.Grid().AddColumns(4);
        void Add(string name, double fraction, string note, Color color)
        {
            var filled = (int)Math.Round(BarWidth * fraction);
            var bar = new Paragraph().Append(new('━', filled), color).Append(new('━', BarWidth - filled), Color.Grey);
            grid.AddRow(new Text(name), bar, new Text($"{100 * fraction, 3:0}%"), new Text(note));
        }

        Add(status.Name, status.Fraction, TimeLeft(status), Color.Green);
        foreach (var part in status.Parts)
            Add($"  {part.Name}", part.Fraction, part.Activity, Color.SteelBlue);
        return grid;
    }
}
