using System.Text.Json;
using CbctGrid.Core.Geometry;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Projection.Imaging;
using CbctGrid.Results;
using CbctGrid.Results.Outputs;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Studies.Output;

/// <summary>
/// <c>dataset.json</c>: each orbit as a sample, described so that a program without an NRRD reader can load it. Its fields are never
/// renamed or removed.
/// </summary>
internal static class DataSetManifest
{
    public const string Name = "dataset.json";
    public const int Version = 1;

    /// <summary>How the names of the stacks start that are a detector's signal for one emitted photon.</summary>
    private static readonly string[] Signals = ["air", "primary", "scatter", "single_", "multiple"];

    public static bool IsSample(StudyResults results, OrbitResult orbit) =>
        results.Plan.Spec.Outputs.DataSet is true && orbit.Error is null;

    public static string Of(StudyResults results, IStepResults store) =>
        JsonSerializer.Serialize(
            new
            {
                Version,
                MadeBy = $"CbctGrid {ResultsFile.ProductVersion}",
                Samples = results.Orbits.Where(orbit => IsSample(results, orbit)).Select(orbit => Sample(results, orbit, store)),
                LeftOut = results.Orbits.Where(orbit => orbit.Error is not null).Select(orbit => new { orbit.Name, orbit.Error }),
            },
            ResultsJson.Readable
        ) + "\n";

    private static object Sample(StudyResults results, OrbitResult orbit, IStepResults store)
    {
        var plan = orbit.Plan;
        var volumes = new OutputVolumes(results.Plan.Spec, plan);
        var beams = new SpectrumCsv(plan, store).BeamOfView;
        var signalUnit = plan.Acquisition.Detector.Response == DetectorResponse.Counting ? "counts/photon" : "eV/photon";
        return new
        {
            orbit.Name,
            Orbit = plan.BaseName,
            Patient = CohortMember.Of(results.Plan.Bundle)?.Name,
            Folder = StudyOutputs.PathOf(orbit.Name, "").TrimEnd('/'),
            Settings = new OrderedDictionary<string, object?>(
                results.Plan.SettingsOf(plan).Select(each => KeyValuePair.Create(each.Key, (object?)SweptValue.Json(each.Value)))
            ),
            plan.Acquisition.Seed,
            plan.Feasible,
            plan.WaterPerMm,
            Acquisition = plan.Exposure.Summary.Exposed(orbit.ExposureFactor),
            PhotonsPerView = plan.Acquisition.Matched(store).PhotonsEmitted(),
            PatientFromScanner = OutputVolumes.PlacementOf(plan).PatientFromScanner(),
            Geometry = new
            {
                File = "geometry.txt",
                Views = plan.Scan.Views.Count,
                plan.Scan.Detector.Rows,
                plan.Scan.Detector.Columns,
            },
            Spectrum = new { File = SpectrumCsv.Name, BeamOfView = beams },
            Arrays = plan.Arrays.ToDictionary(each => each.Name, each => Describe(each.Name, each.Array, volumes, signalUnit)),
        };
    }

    private static object Describe(string name, StoredArray array, OutputVolumes volumes, string signalUnit)
    {
        var (grid, facts) = volumes.Header(name, array.Grid);
        var volumeUnit = ArrayUnits.OfVolume(name);
        static double[] Triple(Vec3 v) => [v.X, v.Y, v.Z];
        return new
        {
            File = $"{name}.nrrd",
            Unit = volumeUnit ?? UnitOfStack(name, signalUnit),
            Dtype = "<f4",
            Offset = volumes.Locate(name, array).Header.Length,
            Shape = new[] { grid.Nz, grid.Ny, grid.Nx },
            Axes = volumeUnit is null ? new[] { "view", "row", "column" } : ["z", "y", "x"],
            Grid = volumeUnit is null
                ? null
                : new
                {
                    facts.Placement?.Frame,
                    OriginMm = Triple(grid.Origin.FromOrigin()),
                    StepsMm = new[] { Triple(grid.Steps.Z), Triple(grid.Steps.Y), Triple(grid.Steps.X) },
                },
        };
    }

    /// <summary>Null for a stack that a correction or a measure adds, and whose page describes it.</summary>
    private static string? UnitOfStack(string name, string signalUnit)
    {
        bool StartsWith(string stem) => name.StartsWith(stem, StringComparison.Ordinal);
        if (StartsWith("projections"))
            return "line integral";
        if (StartsWith("scatter_estimate"))
            return "fraction of the air scan";
        return Signals.Any(StartsWith) ? signalUnit : null;
    }
}
