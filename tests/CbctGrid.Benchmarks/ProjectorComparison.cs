using System.Diagnostics;
using CbctGrid.Core.Threading;
using CbctGrid.Projection.Benchmarks;
using CbctGrid.Reconstruction;

namespace CbctGrid.Benchmarks;

/// <summary>Our rates on P1 beside plastimatch's, which must be on PATH, in one run and on as many threads.</summary>
internal static class ProjectorComparison
{
    private const string Drr = "drr -A cpu -i exact -t pfm --sad 785 --sid 1200 -r \"512 384\" -z \"409.6 307.2\" -o \"0 0 0\"";
    private const string Sphere = "synth --pattern sphere --radius 90 --foreground 0 --background -1000 --output-type float";

    /// <summary>The exact DRR takes over a minute for all views, so it is timed on a few, less the time that one takes.</summary>
    private const int DrrViews = 13;

    public static void Run()
    {
        var folder = Directory.CreateTempSubdirectory("cbctgrid-bench-");
        try
        {
            Compare(arguments => Plastimatch(folder.FullName, arguments));
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static void Compare(Func<string, double> plastimatch)
    {
        var (grid, scan) = (ProjectorBenchmark.Grid, ProjectorBenchmark.Scan(0));
        double Gups(int views, double seconds) => grid.Count * views / seconds / 1e9;
        plastimatch($"{Sphere} --dim \"256 256 256\" --spacing \"1 1 1\" --origin \"-127.5 -127.5 -127.5\" --output fine.mha");
        var forward = Gups(
            DrrViews - 1,
            plastimatch($"{Drr} -a {DrrViews} -N 28 -O few/img -I fine.mha") - plastimatch($"{Drr} -a 1 -O one/img -I fine.mha")
        );

        // FDK's time does not depend on what the images show, so they come from a coarse volume.
        plastimatch($"{Sphere} --dim \"2 2 2\" --spacing \"64 64 64\" --origin \"-32 -32 -32\" --output coarse.mha");
        plastimatch($"{Drr} -a 360 -N 1 -O all/img -I coarse.mha");
        var back = Gups(360, plastimatch("fdk -A cpu -f ramp -r \"256 256 256\" -z \"256 256 256\" -I all -O fdk.mha"));
        Console.WriteLine($"plastimatch: exact DRR {forward:F3} GUPS, FDK with its files {back:F3} GUPS");

        foreach (var rates in ProjectorBenchmark.Run(Workers.Shared))
        {
            Console.WriteLine(
                $"{rates.Workload}: forward {rates.ForwardGups:F2} GUPS ({rates.ForwardGups / forward:F1}x), "
                    + $"back {rates.BackGups:F2} GUPS ({rates.BackGups / back:F1}x); {rates.VectorBits} bits, {rates.Threads} threads"
            );
        }

        var projections = new float[scan.Rays];
        Array.Fill(projections, 1);
        var clock = Stopwatch.StartNew();
        Reconstructor.Run(new() { Method = ReconstructionMethod.Fdk }, grid, scan, projections, Workers.Shared);
        var fdk = Gups(360, clock.Elapsed.TotalSeconds);
        Console.WriteLine($"P1: FDK in memory {fdk:F2} GUPS ({fdk / back:F1}x)");
    }

    /// <summary>Returns the seconds that it took.</summary>
    private static double Plastimatch(string folder, string arguments)
    {
        var start = new ProcessStartInfo("plastimatch", arguments) { WorkingDirectory = folder, RedirectStandardOutput = true };
        start.Environment["OMP_NUM_THREADS"] = $"{Workers.Shared.Count}";
        var clock = Stopwatch.StartNew();
        using var process = Process.Start(start)!;
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0
            ? clock.Elapsed.TotalSeconds
            : throw new IOException($"plastimatch {arguments} failed: {output}");
    }
}
