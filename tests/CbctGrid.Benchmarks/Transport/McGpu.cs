using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using CbctGrid.Core;
using CbctGrid.Core.Phantoms;

namespace CbctGrid.Benchmarks.Transport;

/// <summary>Where the energy of a history goes, in eV.</summary>
/// <param name="InWater">What the water absorbs.</param>
/// <param name="Primary">What reaches the detector without a collision.</param>
/// <param name="Scatter">What reaches it after one.</param>
internal sealed record EnergyFates(Estimate InWater, Estimate Primary, Estimate Scatter);

/// <summary>
/// MC-GPU 1.3's CPU build, in the beam of <see cref="CbctGrid.Transport.TransportBenchmark"/>. CBCTGRID_MCGPU names a folder with
/// the program as <c>mcgpu</c> and its material files as <c>air.gz</c> and <c>water.gz</c>.
/// </summary>
internal sealed partial class McGpu : IDisposable
{
    private const int Histories = 1_500_000;
    private const double PhotonEv = 60_000;
    private const double PixelSquareCm = 0.01;

    private readonly string peer = Path.GetFullPath(
        Environment.GetEnvironmentVariable("CBCTGRID_MCGPU")
            ?? throw new InvalidOperationException("Set CBCTGRID_MCGPU to a folder with mcgpu, air.gz and water.gz.")
    );

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("cbctgrid-bench-");
    private readonly VoxelPhantom voxels;

    /// <param name="voxels">Centred on the origin. Tissue 0 is air, and tissue 1 water.</param>
    public McGpu(VoxelPhantom voxels)
    {
        this.voxels = voxels;
        File.WriteAllText(InFolder("60.spc"), "59999 1\n60001 -1\n");
        var grid = voxels.Grid;
        var cm = grid.Spacing() / 10;
        using var file = new StreamWriter(InFolder("phantom.vox"));
        file.Write($"[SECTION VOXELS HEADER v.2008-04-13]\n{grid.Nx} {grid.Ny} {grid.Nz}\n");
        file.Write(FormattableString.Invariant($"{cm.X} {cm.Y} {cm.Z}\n1\n2\n0\n[END OF VXH SECTION]\n"));
        foreach (var (tissue, density) in voxels.TissueIndices.Zip(voxels.Densities))
            file.Write(FormattableString.Invariant($"{1 + tissue} {density}\n"));
    }

    public void Dispose() => folder.Delete(recursive: true);

    /// <summary>Histories a second, with no tally but the image.</summary>
    public double RunPlain() => RateIn(Run(dose: "NO"));

    /// <summary>Histories a second with the dose in every voxel, and what that run found.</summary>
    public (double Rate, EnergyFates Fates) RunWithDose()
    {
        var output = Run(dose: "YES");
        var pixels = File.ReadLines(InFolder("image.dat"))
            .Where(line => line.Length > 0 && line[0] != '#')
            .Select(line => Array.ConvertAll(line.Split(' '), Number))
            .ToArray();
        return (
            RateIn(output),
            new(
                WithError(Number(EvInWater().Match(output).Groups[1].Value)),
                WithError(PixelSquareCm * pixels.Sum(parts => parts[0])),
                WithError(PixelSquareCm * pixels.Sum(parts => parts[1..].Sum()))
            )
        );
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    /// <summary>By MC-GPU's own clock, which leaves out its loading and reporting.</summary>
    private static double RateIn(string output) => Histories / Number(TransportSeconds().Match(output).Groups[1].Value);

    /// <summary>
    /// The error if each history gave all its energy or none, which is the largest. MC-GPU gives its image no error. That of its
    /// materials squares each deposit and not each history, so it is too small, and for a whole patient not a number.
    /// </summary>
    private static Estimate WithError(double ev) => new(ev, Math.Sqrt(ev * (PhotonEv - ev) / Histories));

    [GeneratedRegex(@"transport only: ([\d.]+) s")]
    private static partial Regex TransportSeconds();

    /// <summary>In the table of materials: the dose in eV/g, twice its error, that in percent, the energy and the mass.</summary>
    [GeneratedRegex(@"^\t2\t\S+\s+\S+\s+\S+\s+(\S+)\s+\S+$", RegexOptions.Multiline)]
    private static partial Regex EvInWater();

    private string InFolder(string name) => Path.Combine(folder.FullName, name);

    /// <summary>Its lengths are in cm from the grid's corner.</summary>
    private string Run(string dose)
    {
        var grid = voxels.Grid;
        var middle = grid.Bounds().Size() / 20;
        var source = FormattableString.Invariant($"{middle.X} {middle.Y - 78.5} {middle.Z}");
        string[][] sections =
        [
            ["SIMULATION CONFIG v.2009-05-12", $"{Histories}", "1234567890", "0", "128", "150"],
            ["SOURCE v.2011-07-12", "60.spc", source, "0 1 0", "-1 -1"],
            ["IMAGE DETECTOR v.2009-12-02", "image.dat", "400 300", "40 30", "120"],
            ["CT SCAN TRAJECTORY v.2011-10-25", "1", "45", "0 5000", "78.5", "0"],
            ["DOSE DEPOSITION v.2012-12-12", dose, dose, "dose.dat", $"1 {grid.Nx}", $"1 {grid.Ny}", $"1 {grid.Nz}"],
            ["VOXELIZED GEOMETRY FILE v.2009-11-30", "phantom.vox"],
            ["MATERIAL FILE LIST v.2009-11-30", Path.Combine(peer, "air.gz"), Path.Combine(peer, "water.gz")],
        ];
        File.WriteAllLines(InFolder("run.in"), sections.SelectMany(lines => lines.Skip(1).Prepend($"#[SECTION {lines[0]}]")));
        using var process = Process.Start(
            new ProcessStartInfo(Path.Combine(peer, "mcgpu"), "run.in")
            {
                WorkingDirectory = folder.FullName,
                RedirectStandardOutput = true,
            }
        )!;
        var output = process.StandardOutput.ReadToEnd();
        if (!TransportSeconds().IsMatch(output))
            throw new InvalidOperationException($"MC-GPU did not finish:\n{output}");
        return output;
    }
}
