using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Results.Outputs;
using CbctGrid.Studies.Running;

namespace CbctGrid.Api;

/// <summary>What a study found for one orbit. Its arrays stay on the disk until they are read.</summary>
public sealed class OrbitOutcome
{
    private readonly OutputFolder folder;
    private readonly Stored stored;

    internal OrbitOutcome(OutputFolder folder, Stored stored)
    {
        this.folder = folder;
        this.stored = stored;
        Curves = stored.Curves.ToDictionary(curve => curve.Key, curve => (curve.Value.X, curve.Value.Y));
    }

    /// <summary>With the swept values, in a sweep.</summary>
    public string Name => stored.Name;

    /// <summary>Whether no view is blocked and no constraint broken.</summary>
    public bool Feasible => stored.Feasible;

    /// <summary>1 is the best, and tied orbits share a rank. Null for an orbit that is not feasible or not measured.</summary>
    public int? Rank => stored.Rank;

    /// <summary>In how many patients of a cohort it is best alone, and in how many it shares first place. Else null.</summary>
    public (int Alone, int Tied)? Wins => stored.Wins is { } wins ? (wins.Alone, wins.Tied) : null;

    /// <summary>Why it failed; null if it did not.</summary>
    public string? Error => stored.Error;

    /// <summary>By their keys in <c>results.json</c>, such as <c>rmse_hu</c> or <c>dose_mgy:bone</c>.</summary>
    public IReadOnlyDictionary<string, Figure> Metrics => stored.Metrics;

    /// <summary>By their keys in <c>results.json</c>.</summary>
    public IReadOnlyDictionary<string, (double[] X, double[] Y)> Curves { get; }

    /// <summary>The 4 x 4 matrix, by rows, that takes a point of the scanner's frame to the CT's own. Null in old results.</summary>
    public IReadOnlyList<IReadOnlyList<double>>? PatientFromScanner => stored.PatientFromScanner;

    /// <summary>
    /// Reads one of the orbit's volumes, by the name of its file: <c>volume</c> in 1/mm, <c>dose</c> in mGy, and so on. It lies in
    /// the frame that the study's <c>outputs.frame</c> names.
    /// </summary>
    public VoxelImage ReadVolume(string name = "volume")
    {
        var path = PathOf(name);
        if (ArrayUnits.OfVolume(name) is null)
            throw new InputException($"{name} is a stack of images, not a volume. Use {nameof(ReadProjections)}.");
        return Files.ReadVolume(path);
    }

    /// <summary>Reads one of the orbit's stacks of images, by the name of its file: <c>projections</c>, <c>scatter</c>, and so on.</summary>
    public (float[] Projections, Scan Scan) ReadProjections(string name = "projections") =>
        Files.ReadScan(PathOf(name), folder.PathOf($"orbits/{Name}/geometry.txt"));

    private string PathOf(string array)
    {
        var path = folder.PathOf($"orbits/{Name}/{array}.nrrd");
        if (File.Exists(path))
            return path;
        var own = new DirectoryInfo(folder.PathOf($"orbits/{Name}"));
        var names = own.Exists
            ? own.GetFiles("*.nrrd")
                .Select(file => Path.GetFileNameWithoutExtension(file.Name))
                .Order(StringComparer.Ordinal)
                .ToArray()
            : [];
        throw new InputException(
            $"{Name} has no array called {InputFile.Quote(array)}. It has {(names is [] ? "none" : string.Join(", ", names))}."
        );
    }

    internal sealed record Stored(
        string Name,
        bool Feasible,
        int? Rank,
        string? Error,
        Dictionary<string, Figure> Metrics,
        Dictionary<string, Points> Curves,
        double[][]? PatientFromScanner = null,
        FirstPlaces? Wins = null
    );

    internal sealed record FirstPlaces(int Alone, int Tied);

    internal sealed record Points(double[] X, double[] Y);
}
