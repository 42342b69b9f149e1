using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Methods.Measures;

namespace CbctGrid.Api;

/// <summary>
/// A photon Monte Carlo run through a volume that a program holds, with no study file. The volume lies where its grid says, with
/// air round it: no couch is looked for, and nothing is added at its ends.
/// </summary>
/// <param name="phantom">In HU, or labels if <see cref="Materials"/> is given.</param>
/// <param name="scan">The views. The field just fills the detector, which sums the energy of every photon.</param>
public sealed class MonteCarlo(VoxelImage phantom, Scan scan)
{
    private const string Orbit = "scan";

    /// <summary>The photons emitted into the field in each view.</summary>
    public required long HistoriesPerView { get; init; }

    /// <summary>The voltage of a tungsten tube with 2.5 mm of aluminium. Give this or <see cref="EnergyKev"/>.</summary>
    public double? Kvp { get; init; }

    /// <summary>A single energy.</summary>
    public double? EnergyKev { get; init; }

    /// <summary>The material of each label, such as "water" or "cortical-bone", at its usual density.</summary>
    public IReadOnlyDictionary<int, string>? Materials { get; init; }

    /// <summary>Whether dose is scored too, for a scan of as many photons as there are histories unless an exposure is set.</summary>
    public bool ScoresDose { get; init; }

    /// <summary>Another seed gives independent histories.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>Any other keys of a study, as for <see cref="Study.Set"/>: <c>["scanner.exposure.mas_per_view"] = 0.5</c>.</summary>
    public IDictionary<string, object?> Keys { get; } = new Dictionary<string, object?>();

    /// <summary>Does what <see cref="RunAsync"/> does, and waits for it.</summary>
    public MonteCarloResult Run(
        string? workFolder = null,
        RunOptions? options = null,
        CancellationToken cancellation = default
    ) => RunAsync(workFolder, options, cancellation).GetAwaiter().GetResult();

    /// <summary>Follows the histories, here or on a server.</summary>
    /// <param name="workFolder">Keeps the work, so that a run resumes, and gets a report. With null, nothing is left on the disk.</param>
    /// <param name="options">Where it runs.</param>
    /// <param name="cancellation">Stops it.</param>
    public async Task<MonteCarloResult> RunAsync(
        string? workFolder = null,
        RunOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        if (Kvp is null == EnergyKev is null && !Keys.Keys.Any(key => key.StartsWith("scanner.beam", StringComparison.Ordinal)))
            throw new InputException($"Give the beam as one of {nameof(Kvp)} and {nameof(EnergyKev)}.");
        var scratch = Directory.CreateTempSubdirectory("cbctgrid-");
        try
        {
            var study = await Task.Run(() => Culture.Invariantly(() => WriteStudy(scratch.FullName)), cancellation)
                .ConfigureAwait(false);
            var result = await study
                .RunAsync(workFolder ?? Path.Combine(scratch.FullName, "out"), options, cancellation)
                .ConfigureAwait(false);
            return new(result[Orbit], result.Warnings, ScoresDose);
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    /// <summary>The run is a study like any other, so that it has the same checks, store and servers.</summary>
    private Study WriteStudy(string folder)
    {
        const string VolumeFile = "phantom.nrrd";
        const string GeometryName = "scan.txt";
        const string LabelFile = "materials.csv";
        Files.WriteVolume(Path.Combine(folder, VolumeFile), phantom);
        GeometryFile.Write(Path.Combine(folder, GeometryName), scan.Geometry);
        if (Materials is not null)
        {
            var rows = Materials
                .OrderBy(row => row.Key)
                .Select(row => $"{row.Key},\"{row.Value.Replace("\"", "\"\"", StringComparison.Ordinal)}\"");
            File.WriteAllLines(Path.Combine(folder, LabelFile), rows.Prepend("label,material"));
        }

        // A scanner must have distances, although the views of a file bring their own.
        var first = scan.Geometry.Views[0];
        var keys = new
        {
            Seed,
            Scanner = new
            {
                SourceToAxisMm = first.SourceToDetector() / 2,
                SourceToDetectorMm = first.SourceToDetector(),
                Detector = new
                {
                    Pixels = new[] { scan.Pixels.Columns, scan.Pixels.Rows },
                    PixelMm = new[] { first.ColumnStep.Length(), first.RowStep.Length() },
                },
                Beam = new { Kvp, EnergyKev },
            },
            Phantom = new
            {
                File = VolumeFile,
                Labels = Materials is null ? null : LabelFile,
                IsocenterMm = new double[3],
                Couch = Materials is null ? "patient" : null,
                ExtendMm = 0,
            },
            Orbits = new[]
            {
                new
                {
                    Name = Orbit,
                    Type = "file",
                    File = GeometryName,
                },
            },
            Simulate = new
            {
                Engine = "monte-carlo",
                HistoriesPerView,
                UncertaintyImages = true,
            },
            Measure = ScoresDose ? DoseMeasure.Word : null,
        };
        return Keys.Aggregate(Study.Create(keys, folder), (study, key) => study.Set(key.Key, key.Value));
    }
}
