using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using CbctGrid.Core.Threading;
using CbctGrid.Transport;

namespace CbctGrid.Benchmarks.Transport;

/// <summary>
/// Our rates on W1 beside those of MC-GPU 1.3's CPU build, in one run and on one thread. CBCTGRID_MCGPU names a folder with the
/// program as <c>mcgpu</c> and its material files as <c>air.gz</c> and <c>water.gz</c>.
/// </summary>
internal static partial class TransportComparison
{
    private const int PeerHistories = 1_500_000;

    public static void Run()
    {
        var peer = Path.GetFullPath(
            Environment.GetEnvironmentVariable("CBCTGRID_MCGPU")
                ?? throw new InvalidOperationException("Set CBCTGRID_MCGPU to a folder with mcgpu, air.gz and water.gz.")
        );
        var folder = Directory.CreateTempSubdirectory("cbctgrid-bench-");
        try
        {
            WritePhantom(Path.Combine(folder.FullName, "w1.vox"));
            File.WriteAllText(Path.Combine(folder.FullName, "60.spc"), "59999 1\n60001 -1\n");
            var (plain, withDose) = (PeerRate(peer, folder.FullName, "NO"), PeerRate(peer, folder.FullName, "YES"));
            var ours = TransportBenchmark.Measure(Workers.Serial);
            Console.WriteLine($"No dose: {ours.Plain:N0} histories/s, MC-GPU {plain:N0} ({ours.Plain / plain:F1}x)");
            Console.WriteLine($"Dose in every voxel: {ours.WithDose:N0}, MC-GPU {withDose:N0} ({ours.WithDose / withDose:F1}x)");
            Console.WriteLine($"With a steel screw: {ours.WithScrew:N0} ({ours.Plain / ours.WithScrew - 1:0%} more time)");
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static void WritePhantom(string path)
    {
        using var file = new StreamWriter(path);
        file.Write("[SECTION VOXELS HEADER v.2008-04-13]\n256 256 256\n0.1 0.1 0.1\n1\n2\n0\n[END OF VXH SECTION]\n");
        foreach (var tissue in TransportBenchmark.Phantom().Voxels!.TissueIndices)
            file.Write(tissue == 0 ? "1 0.001205\n" : "2 1.0\n");
    }

    /// <summary>
    /// By MC-GPU's own clock, which leaves out its loading and reporting. Its lengths are in cm from the grid's corner.
    /// </summary>
    private static double PeerRate(string peer, string folder, string dose)
    {
        string[][] sections =
        [
            ["SIMULATION CONFIG v.2009-05-12", $"{PeerHistories}", "1234567890", "0", "128", "150"],
            ["SOURCE v.2011-07-12", "60.spc", "12.8 -65.7 12.8", "0 1 0", "-1 -1"],
            ["IMAGE DETECTOR v.2009-12-02", "image.dat", "400 300", "40 30", "120"],
            ["CT SCAN TRAJECTORY v.2011-10-25", "1", "45", "0 5000", "78.5", "0"],
            ["DOSE DEPOSITION v.2012-12-12", dose, dose, "dose.dat", "1 256", "1 256", "1 256"],
            ["VOXELIZED GEOMETRY FILE v.2009-11-30", "w1.vox"],
            ["MATERIAL FILE LIST v.2009-11-30", Path.Combine(peer, "air.gz"), Path.Combine(peer, "water.gz")],
        ];
        File.WriteAllLines(
            Path.Combine(folder, "w1.in"),
            sections.SelectMany(lines => lines.Skip(1).Prepend($"#[SECTION {lines[0]}]"))
        );
        using var process = Process.Start(
            new ProcessStartInfo(Path.Combine(peer, "mcgpu"), "w1.in")
            {
                WorkingDirectory = folder,
                RedirectStandardOutput = true,
            }
        )!;
        var output = process.StandardOutput.ReadToEnd();
        return TransportSeconds().Match(output) is { Success: true } found
            ? PeerHistories / double.Parse(found.Groups[1].Value, CultureInfo.InvariantCulture)
            : throw new InvalidOperationException($"MC-GPU did not finish:\n{output}");
    }

    [GeneratedRegex(@"transport only: ([\d.]+) s")]
    private static partial Regex TransportSeconds();
}
