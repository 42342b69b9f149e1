using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using CbctGrid.Cli.Benchmarks;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Grid.Compute;
using CbctGrid.Projection.Benchmarks;

namespace CbctGrid.Benchmarks;

/// <summary>
/// Our rates on P1 beside the peers', in one run and on as many threads. plastimatch must be on PATH, and CBCTGRID_RABBITCT names
/// RabbitCT's runner, built with OpenMP.
/// </summary>
internal static partial class ProjectorComparison
{
    public static void Run()
    {
        var runner = Environment.GetEnvironmentVariable("CBCTGRID_RABBITCT")
            ?? throw new InvalidOperationException("Set CBCTGRID_RABBITCT to RabbitCT's runner.");
        var plastimatch = PlastimatchRun.Measure(Workers.Shared.Count, default).GetAwaiter().GetResult();
        Console.WriteLine($"{ComputePool.CpuBackEnd}, {Workers.Shared.Count} threads");
        Console.WriteLine($"plastimatch: exact DRR {plastimatch.DrrGups:F3} GUPS, FDK {plastimatch.FdkGups:F3} GUPS");
        Console.WriteLine(
            $"FDK from file to file: {plastimatch.OurFdkGups:F2} GUPS ({plastimatch.OurFdkGups / plastimatch.FdkGups:F1}x)"
        );
        foreach (var (rates, tilt) in ProjectorBenchmark.Run(Workers.Shared, repeats: 3).Zip([0, 20]))
        {
            var rabbit = RabbitGups(runner, ProjectorBenchmark.Scan(tilt));
            Console.WriteLine(
                $"{rates.Workload}: forward {rates.ForwardGups:F2} GUPS ({rates.ForwardGups / plastimatch.DrrGups:F1}x plastimatch), back {rates.BackGups:F2} GUPS "
                    + $"({rates.BackGups / plastimatch.FdkGups:F1}x plastimatch, {rates.BackGups / rabbit:F2}x RabbitCT's {rabbit:F2})"
            );
        }
    }

    /// <summary>
    /// Its assembly kernel, by its own clock, which leaves out reading and preparation; the better of two buffer sizes.
    /// </summary>
    private static double RabbitGups(string runner, ScanGeometry scan)
    {
        var folder = Directory.CreateTempSubdirectory("cbctgrid-bench-");
        try
        {
            WriteForRabbit(Path.Combine(folder.FullName, "geometry.rct"), scan, []);
            WriteForRabbit(Path.Combine(folder.FullName, "input.rct"), scan, [.. Enumerable.Repeat(1f, scan.Detector.Pixels)]);
            return ProjectorBenchmark.Grid.Count
                * scan.Views.Count
                / 1e9
                / new[] { 4, 12 }.Min(buffered => RabbitSeconds(runner, folder.FullName, buffered));
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static double RabbitSeconds(string runner, string folder, int buffered)
    {
        var start = new ProcessStartInfo(
            Path.GetFullPath(runner),
            $"-i input.rct -a geometry.rct -C lines.rct -m LolaASM -s 256 -b {buffered}"
        )
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
        };
        start.Environment["OMP_NUM_THREADS"] = $"{Workers.Shared.Count}";
        using var process = Process.Start(start)!;
        var output = process.StandardOutput.ReadToEnd();
        return TotalSeconds().Match(output) is { Success: true } found
            ? double.Parse(found.Groups[1].Value, CultureInfo.InvariantCulture)
            : throw new InvalidOperationException($"RabbitCT did not finish:\n{output}");
    }

    /// <summary>A header, then for each view its 3 x 4 matrix by columns and its image.</summary>
    private static void WriteForRabbit(string path, ScanGeometry scan, float[] image)
    {
        using var file = File.Create(path);
        file.Write(MemoryMarshal.AsBytes<int>([scan.Detector.Columns, scan.Detector.Rows, scan.Views.Count]));
        file.Write(MemoryMarshal.AsBytes<float>([1, 0]));
        foreach (var view in scan.Views)
        {
            var map = view.DetectorFromWorld(scan.Detector);
            foreach (var column in new[] { map.X, map.Y, map.Z, map * -view.Source.FromOrigin() })
                file.Write(MemoryMarshal.AsBytes<double>([column.X, column.Y, column.Z]));
            file.Write(MemoryMarshal.AsBytes<float>(image));
        }
    }

    [GeneratedRegex(@"Total: ([\d.]+) s")]
    private static partial Regex TotalSeconds();
}
