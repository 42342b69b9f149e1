using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Specs;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Methods.Measures;

/// <summary>Checks what a study asks about dose, and makes the steps of each orbit's map.</summary>
internal sealed class DosePlanner
{
    private const long DefaultHistories = 10_000_000;
    private const double DefaultVoxels = 1e6;
    private const double MaxVoxels = 5e8;

    private readonly DoseSpec keys;
    private readonly PhantomStep phantom;
    private readonly DoseOptions options;

    /// <summary>Whether an engine's histories score the dose too.</summary>
    private readonly bool sharesHistories;

    public DosePlanner(DoseSpec keys, StudyContext study)
    {
        this.keys = keys;
        phantom = study.Phantom;
        sharesHistories =
            keys is { Histories: null, TargetUncertainty: null }
            && study.Methods.Engines.Any(engine => engine.CanScoreDose(study.Spec.Simulate));
        var place = study.Root["measure"];
        if (!sharesHistories)
            study.Scanner.RequireExposureForDose(place);
        if (!study.Scanner.HasExposure)
            place.Warn(
                $"the scanner has no exposure, so the dose is that of the simulated histories alone. {Scanner.AddExposure}"
            );

        var scoring = keys.Scoring ?? (sharesHistories ? DoseScoring.Collision : DoseScoring.TrackLength);
        options = new(
            GridRoundPatient(study.Root),
            scoring == DoseScoring.TrackLength,
            [.. keys.Points.Select(point => point.PositionMm.ToPoint3())]
        );
    }

    /// <summary>What an engine's histories are to score.</summary>
    public DoseOptions EnginesScoring => sharesHistories ? options : new();

    /// <param name="acquisition">The orbit's scan.</param>
    /// <param name="ofEngine">The histories of an analog engine, if the study has one.</param>
    public Measurement Plan(Acquisition acquisition, IReadOnlyList<CampaignStep> ofEngine)
    {
        var histories = keys.Histories ?? (keys.TargetUncertainty is null ? DefaultHistories : SimulateSpec.HistoryLimit);
        CampaignStep[] own = sharesHistories
            ? []
            : [DoseCampaignStep.Of(acquisition, options, histories, keys.TargetUncertainty)];
        string[] points = [.. keys.Points.Select(point => point.Name)];
        string[] ofCt = phantom.Voxels is FileSource ? [SceneLabels.Couch, SceneLabels.Continuation] : [];
        var map = new DoseMapStep(acquisition, sharesHistories ? ofEngine : own, points);
        return new(new DoseStep(map, phantom.Labels.Union(ofCt), points))
        {
            Stages = [own, [map]],
            Arrays = [("dose", map.Dose), ("dose_uncertainty", map.Uncertainty), ("dose_density", map.Density)],
        };
    }

    /// <summary>With an empty voxel on each side.</summary>
    private VoxelGrid GridRoundPatient(YamlLocation root)
    {
        if (phantom.Patient.Bounds is not { } bounds)
            throw root["measure"].Error("dose needs a phantom, and this one is empty. Add a preset, a file or a shape.");
        var extent = bounds.Size();
        var fitting = Math.Max(Math.Cbrt(extent.X * extent.Y * extent.Z / DefaultVoxels), extent.Length() / 1000);
        var side = Math.Ceiling(2 * fitting) / 2;
        var size = keys.VoxelMm?.ToVec3() ?? new(side, side, side);
        var counts = Enumerable
            .Range(0, 3)
            .Select(axis => Math.Max(1, Math.Ceiling(extent[axis] / size[axis] - 1e-6)) + 2)
            .ToArray();
        if (counts[0] * counts[1] * counts[2] > MaxVoxels)
            throw root["dose"]
                ["voxel_mm"]
                .Error(
                    $"a dose map of {string.Join(" x ", counts)} voxels is too large: the limit is {MaxVoxels:N0}. Use larger voxels."
                );
        return VoxelGrid.Centered((int)counts[0], (int)counts[1], (int)counts[2], size, bounds.Center());
    }
}
