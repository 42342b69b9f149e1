using System.Diagnostics;
using System.Globalization;
using System.Text.Json;

namespace CbctGrid.Benchmarks.Workloads;

/// <summary>What one process took. Its CPU time is that of all threads, in user and system mode.</summary>
internal sealed record Usage(double WallSeconds, double CpuSeconds, double PeakBytes);

/// <summary>What <c>check</c> expects of a run.</summary>
internal sealed record Forecast(double Seconds, double MemoryBytes, double DiskBytes);

/// <summary>An installed <c>cbctgrid</c>, which is run as a child process under GNU time.</summary>
internal sealed record Tool(string Name, string Program)
{
    /// <summary>The tool that an environment variable names, if it is set.</summary>
    public static Tool? Named(string name, string variable) =>
        Environment.GetEnvironmentVariable(variable) is { Length: > 0 } program ? new(name, Path.GetFullPath(program)) : null;

    public (Usage Usage, Forecast Forecast) Check(string study)
    {
        var (usage, printed) = Time(study, "check", study, "--json");
        using var json = JsonDocument.Parse(printed);
        double Number(string key) => json.RootElement.GetProperty(key).GetDouble();
        return (usage, new(Number("seconds"), Number("memory_bytes"), Number("disk_bytes")));
    }

    public Usage Run(string study, string output) => Time(study, "run", study, "--out", output).Usage;

    private (Usage Usage, string Printed) Time(string study, params string[] arguments)
    {
        var record = Path.ChangeExtension(study, "time");
        var start = new ProcessStartInfo("time", ["--format=%U %S %M", $"--output={record}", Program, .. arguments])
        {
            WorkingDirectory = Path.GetDirectoryName(study),
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        var clock = Stopwatch.StartNew();
        using var process = Process.Start(start)!;
        var errors = process.StandardError.ReadToEndAsync();
        var printed = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        var seconds = clock.Elapsed.TotalSeconds;
        if (process.ExitCode != 0)
            throw new InvalidOperationException($"{Program} {string.Join(' ', arguments)} failed:\n{errors.Result}");

        var figures = Array.ConvertAll(File.ReadAllText(record).Split(' '), text =>
            double.Parse(text, CultureInfo.InvariantCulture)
        );
        var (user, system, kibibytes) = (figures[0], figures[1], figures[2]);
        return (new(seconds, user + system, kibibytes * 1024), printed);
    }
}
