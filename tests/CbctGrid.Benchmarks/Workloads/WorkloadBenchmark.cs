using CbctGrid.Cli.Shell;
using CbctGrid.Core.Threading;
using CbctGrid.Projection.Benchmarks;

namespace CbctGrid.Benchmarks.Workloads;

/// <summary>
/// Whole studies on a real patient, by the tool that CBCTGRID_TOOL names. If CBCTGRID_RELEASE names an earlier release's tool, that
/// runs beside it. GNU time must be on PATH.
/// </summary>
internal sealed class WorkloadBenchmark(Tool tool, Tool? release, string folder)
{
    /// <summary>Runs of seconds are repeated, as one pause of the machine would spoil them.</summary>
    private const int ShortRounds = 5;

    private static readonly (string Name, Func<string, string> Text)[] OnAnyCt =
    [
        ("w2", ct => StudyTexts.W2(ct)),
        ("d1", StudyTexts.D1),
        ("h1", ct => StudyTexts.H1(ct)),
    ];

    private static readonly (string Label, Func<Trial, double> Value)[] Figures =
    [
        ("run: wall time, s", trial => trial.Run.WallSeconds),
        ("run: CPU time, s", trial => trial.Run.CpuSeconds),
        ("run: peak memory, MB", trial => trial.Run.PeakBytes / 1e6),
        ("run: disk, MB", trial => trial.DiskBytes / 1e6),
        ("the same again: wall time, s", trial => trial.Again.WallSeconds),
        ("the same again: CPU time, s", trial => trial.Again.CpuSeconds),
        ("check: wall time, s", trial => trial.Check.WallSeconds),
        ("check: CPU time, s", trial => trial.Check.CpuSeconds),
    ];

    private static readonly (string Label, Func<Trial, double> Expected, Func<Trial, double> Found)[] Forecasts =
    [
        ("check's time, s", trial => trial.Forecast.Seconds, trial => trial.Run.WallSeconds),
        ("check's memory, MB", trial => trial.Forecast.MemoryBytes / 1e6, trial => trial.Run.PeakBytes / 1e6),
        ("check's disk, MB", trial => trial.Forecast.DiskBytes / 1e6, trial => trial.DiskBytes / 1e6),
    ];

    /// <param name="names">Any of tiny, p1-tilted, w2, d1, h1 and m1. None stands for all.</param>
    public static void Run(string[] names) =>
        InTemporaryFolder(benchmark =>
        {
            (string Name, Action Run)[] workloads =
            [
                ("tiny", () => benchmark.Compare("tiny", StudyTexts.Tiny, ShortRounds)),
                ("p1-tilted", benchmark.P1Tilted),
                .. OnAnyCt.Select(study =>
                    (study.Name, (Action)(() => benchmark.Compare(study.Name, study.Text(SamplePatient.Ct), rounds: 1)))
                ),
                ("m1", benchmark.M1),
            ];
            foreach (var run in Chosen(workloads, names))
                run.Item();
        });

    /// <summary>The tool alone, on the CT as it is, in ten times the voxels and in voxels of 1 mm.</summary>
    /// <param name="names">Any of w2, d1 and h1. None stands for all.</param>
    public static void RunOnFinerCts(string[] names) =>
        InTemporaryFolder(benchmark =>
        {
            foreach (var (name, text) in Chosen(OnAnyCt, names))
                benchmark.OnFinerCts(name, text);
        });

    private static (string Name, T Item)[] Chosen<T>((string Name, T Item)[] all, string[] names)
    {
        var known = all.Select(workload => workload.Name).ToArray();
        if (names.Except(known).FirstOrDefault() is { } unknown)
            throw new ArgumentException($"There is no workload '{unknown}'. Name any of {string.Join(", ", known)}.");
        return [.. all.Where(workload => names.Length == 0 || names.Contains(workload.Name))];
    }

    private static void InTemporaryFolder(Action<WorkloadBenchmark> run)
    {
        var tool = Tool.Named("tool", "CBCTGRID_TOOL")
            ?? throw new InvalidOperationException("Set CBCTGRID_TOOL to the path of an installed cbctgrid.");
        var folder = Directory.CreateTempSubdirectory("cbctgrid-bench-");
        try
        {
            run(new(tool, Tool.Named("release", "CBCTGRID_RELEASE"), folder.FullName));
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>The seconds of one forward projection in this build, on all cores.</summary>
    private static double KernelSeconds(string workload)
    {
        var rates = ProjectorBenchmark.Run(Workers.Shared, repeats: 3).Single(rates => rates.Workload == workload);
        return ProjectorBenchmark.Grid.Count * ProjectorBenchmark.Scan(0).Views.Count / 1e9 / rates.ForwardGups;
    }

    /// <summary>A column for each trial, and one for the ratio of each later trial to the first.</summary>
    private static void Print(string workload, string[] columns, Trial[] trials)
    {
        Console.WriteLine();
        IReadOnlyList<string> Row(string label, Func<Trial, string> cell, Func<Trial, string> ratio) =>
            [label, .. trials.Select(cell), .. trials.Skip(1).Select(ratio)];
        Terminal.Table([
            [workload, .. columns, .. columns.Skip(1).Select(column => $"{column} / {columns[0]}")],
            .. Figures.Select(figure =>
                Row(
                    figure.Label,
                    trial => $"{figure.Value(trial):0.00}",
                    trial => $"{figure.Value(trial) / figure.Value(trials[0]):0.00}"
                )
            ),
            .. Forecasts.Select(forecast =>
                Row(
                    forecast.Label,
                    trial =>
                        $"{forecast.Expected(trial):0.00} ({forecast.Expected(trial) / forecast.Found(trial):0.00} of the run's)",
                    _ => ""
                )
            ),
        ]);
    }

    private static void PrintBesideKernel(Trial trial, string workload)
    {
        var kernel = KernelSeconds(workload);
        Console.WriteLine(
            $"The tool's run takes {trial.Run.WallSeconds / kernel:0.00} times the {kernel:0.00} s of the projector on {workload}."
        );
    }

    /// <summary>The first release never continues a CT, and refuses the key that says so.</summary>
    private void P1Tilted()
    {
        var ct = SamplePatient.OnP1Grid(folder);
        var trial = Compare("p1-tilted", StudyTexts.P1Tilted(ct), ShortRounds, releaseText: StudyTexts.P1Tilted(ct, phantom: ""));
        PrintBesideKernel(trial, "P1-tilted");
    }

    /// <summary>The first release cannot run it, so the projector is its yardstick.</summary>
    private void M1()
    {
        var trial = Alone("m1", StudyTexts.M1(SamplePatient.Ct, SamplePatient.Labels));
        Print("m1", [tool.Name], [trial]);
        PrintBesideKernel(trial, "P1");
    }

    private void OnFinerCts(string name, Func<string, string> text) =>
        Print(
            name,
            ["3 mm", "10 times the voxels", "1 mm"],
            [
                Alone(name, text(SamplePatient.Ct)),
                Alone(name, text(SamplePatient.Resampled(folder, SamplePatient.VoxelMm / Math.Cbrt(10)))),
                Alone(name, text(SamplePatient.Resampled(folder, 1))),
            ]
        );

    /// <summary>Prints the tool beside the release, and gives the tool's trial.</summary>
    private Trial Compare(string name, string text, int rounds, string? releaseText = null)
    {
        List<(Tool Tool, string Study)> entries = [(tool, Write(name, text))];
        if (release is not null)
            entries.Add((release, Write($"{name}-release", releaseText ?? text)));
        var trials = Trial.Of(entries, rounds);
        Print(name, [.. entries.Select(entry => entry.Tool.Name)], trials);
        return trials[0];
    }

    private Trial Alone(string name, string text) => Trial.Of([(tool, Write(name, text))], rounds: 1)[0];

    private string Write(string name, string text)
    {
        var path = Path.Combine(folder, $"{name}.yaml");
        File.WriteAllText(path, text);
        return path;
    }
}
