using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Specs;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Methods.Measures;

/// <summary>Checks what a study asks about dose, and makes the steps of each orbit's map.</summary>
internal sealed class DosePlanner
{
    private const long DefaultHistories = 10_000_000;

    private readonly DoseSpec keys;
    private readonly YamlLocation place;
    private readonly DoseOptions options;
    private readonly StaffDose staff;

    /// <summary>Whether an engine's histories score the dose too.</summary>
    private readonly bool sharesHistories;

    public DosePlanner(DoseSpec keys, StudyContext study)
    {
        this.keys = keys;
        place = study.Root["dose"];
        sharesHistories =
            keys is { Histories: null, TargetUncertainty: null }
            && study.Methods.Engines.Any(engine => engine.CanScoreDose(study.Spec.Simulate));
        var asking = study.Root["measure"];
        if (!sharesHistories)
            study.Scanner.RequireExposureForDose(asking);
        if (!study.Scanner.HasExposure)
            asking.Warn(
                $"the scanner has no exposure, so the dose is that of the simulated histories alone. {Scanner.AddExposure}"
            );

        var effective = new EffectiveDose(study.Phantom);
        effective.Require(study.Spec.Rank.By, study.Root["rank"]["by"]);
        var grid = DoseGrid.For(study.Phantom, keys.VoxelMm?.ToVec3(), study.Root);
        var scoring = Scoring(TrackSpacing.CanSmooth(grid));
        options = new(grid, scoring != DoseScoring.Collision, [.. keys.Points.Select(point => point.Position())])
        {
            SmoothsScatter = scoring == DoseScoring.Smoothed,
            Responses = effective.Responses,
            Plane = keys.Plane?.Build((study.Spec.Phantom.Position ?? default).Down(), place["plane"]),
        };
        staff = new(
            [.. keys.Points.Select(point => point.Name)],
            keys.Leakage?.Build(study.Scanner.Spec.Beam.AnodeDeg, place["leakage"])
        );
        if (staff.Housing is not null && !options.SendsRays())
            throw place["leakage"].Error("leakage counts only for the staff. Add dose.points or dose.plane.");
    }

    /// <summary>What an engine's histories are to score.</summary>
    public DoseOptions EnginesScoring => sharesHistories ? options : new();

    /// <param name="acquisition">The orbit's scan.</param>
    /// <param name="ofEngine">The histories of an analog engine, if the study has one.</param>
    public Measurement Plan(Acquisition acquisition, IReadOnlyList<CampaignStep> ofEngine)
    {
        if (staff.Housing is not null && (acquisition.KvpAt(0) is null || acquisition.MasAt(0) is null))
            throw place["leakage"]
                .Error($"leakage needs the tube's voltage and charge. Give scanner.beam.kvp. {Scanner.AddExposure}");
        var histories = keys.Histories ?? (keys.TargetUncertainty is null ? DefaultHistories : SimulateSpec.HistoryLimit);
        CampaignStep[] own = sharesHistories
            ? []
            : [DoseCampaignStep.Of(acquisition, options, histories, keys.TargetUncertainty)];
        var map = new DoseMapStep([new(acquisition, sharesHistories ? ofEngine : own)], staff);
        return new(new DoseStep(map)) { Stages = [own, [map]], Arrays = map.Arrays };
    }

    private DoseScoring Scoring(bool canSmooth) =>
        keys.Scoring switch
        {
            DoseScoring.Smoothed when !canSmooth => throw place["scoring"]
                .Error($"smoothed needs voxels of at most {TrackSpacing.WidestMm} mm. Lower dose.voxel_mm, or use track-length."),
            { } chosen => chosen,
            null when sharesHistories => DoseScoring.Collision,
            null => canSmooth ? DoseScoring.Smoothed : DoseScoring.TrackLength,
        };
}
