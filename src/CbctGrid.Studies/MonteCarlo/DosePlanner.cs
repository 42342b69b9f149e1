using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Studies.MonteCarlo;

/// <summary>The dose of one orbit.</summary>
/// <param name="Stages">The work, in the order in which it is done.</param>
/// <param name="Arrays">The map and its uncertainty, by file name.</param>
/// <param name="Measures">What is read from it.</param>
internal sealed record DosePlan(
    IReadOnlyList<IReadOnlyList<Step>> Stages,
    IReadOnlyList<(string Name, StoredArray Array)> Arrays,
    IReadOnlyList<MeasureStep> Measures
);

/// <summary>Checks what a study asks about dose, and makes the steps.</summary>
internal sealed class DosePlanner
{
    private const long DefaultHistories = 10_000_000;
    private const double DefaultVoxels = 1e6,
        MostVoxels = 5e8;

    private readonly StudySpec spec;
    private readonly DoseSpec dose;
    private readonly PhantomStep phantom;

    public DosePlanner(StudySpec spec, PhantomStep phantom, bool hasExposure, Place root)
    {
        (this.spec, dose, this.phantom) = (spec, spec.Dose ?? new(), phantom);
        var isMonteCarlo = spec.Simulate.Engine.Contains(Engine.MonteCarlo);
        SharesHistories =
            IsMeasured
            && isMonteCarlo
            && spec.Simulate.TargetUncertainty is null
            && dose is { Histories: null, TargetUncertainty: null };
        if (spec is { Dose: not null, Search: null } && !IsMeasured)
            throw root["dose"].Error("these settings need 'dose' in the list under 'measure'. Add it.");
        const string AddExposure = "Add mas_per_view, air_kerma_mgy or photons_per_pixel under scanner.exposure.";
        if (
            !hasExposure && (spec.Measure.Contains(MeasureKind.Ctdi) || spec.Rank.AtEqualDose || (IsMeasured && !SharesHistories))
        )
            throw root[spec.Rank.AtEqualDose ? "rank" : "measure"].Error($"dose needs an exposure. {AddExposure}");
        if (!hasExposure && IsMeasured)
            root["measure"]
                .Warn($"the scanner has no exposure, so the dose is that of the simulated histories alone. {AddExposure}");
        if (spec.Rank.AtEqualDose && isMonteCarlo)
        {
            throw root["rank"]
                ["at_equal_dose"]
                .Error(
                    "the noise of the engine monte-carlo comes from its histories, not from the exposure. Use hybrid or operator."
                );
        }

        if (
            dose
                .Points.Index()
                .FirstOrDefault(point => dose.Points.Take(point.Index).Any(other => other.Name == point.Item.Name)) is
            (var index, { } twice)
        )
            throw root["dose"]
                ["points"][index]["name"]
                .Error($"another point is called {InputFile.Quote(twice.Name)} already. Rename one.");
        if (IsMeasured)
        {
            var scoring = dose.Scoring ?? (SharesHistories ? DoseScoring.Collision : DoseScoring.TrackLength);
            Options = new(
                Grid(root),
                scoring == DoseScoring.TrackLength,
                [.. dose.Points.Select(point => point.PositionMm.ToPoint3())]
            );
        }
    }

    public bool IsMeasured => spec.Measure.Contains(MeasureKind.Dose);

    /// <summary>Whether the Monte Carlo engine's histories score the dose too.</summary>
    public bool SharesHistories { get; }

    public DoseOptions Options { get; } = new();

    /// <param name="acquisition">The orbit's scan.</param>
    /// <param name="imageCampaigns">Those of the Monte Carlo engine, if it is used.</param>
    public DosePlan Plan(Acquisition acquisition, IReadOnlyList<CampaignStep> imageCampaigns)
    {
        var ctdi = CtdiStep
            .Phantoms.Where(_ => spec.Measure.Contains(MeasureKind.Ctdi))
            .Select(each => new CtdiStep(acquisition, each.Name, each.DiameterMm))
            .ToArray();
        MeasureStep[] others = acquisition.DoseMatch is { } match ? [.. ctdi, new ExposureFactorStep(match)] : ctdi;
        Step[] ctdiCampaigns = [.. ctdi.Select(step => step.Campaign)];
        if (!IsMeasured)
            return new([ctdiCampaigns], [], others);

        var histories = dose.Histories ?? (dose.TargetUncertainty is null ? DefaultHistories : SimulateSpec.HistoryLimit);
        CampaignStep[] own = SharesHistories
            ? []
            : [DoseCampaignStep.Of(acquisition, Options, histories, dose.TargetUncertainty)];
        string[] points = [.. dose.Points.Select(point => point.Name)];
        var map = new DoseMapStep(acquisition, SharesHistories ? imageCampaigns : own, points);
        return new(
            [
                [.. own, .. ctdiCampaigns],
                [map],
            ],
            [("dose", map.Dose), ("dose_uncertainty", map.Uncertainty), ("dose_density", map.Density)],
            [new DoseStep(map, phantom.Labels, points), .. others]
        );
    }

    /// <summary>Round the patient, with an empty voxel on each side.</summary>
    private VoxelGrid Grid(Place root)
    {
        var bounds = phantom.Patient.Bounds
            ?? throw root["measure"].Error("dose needs a phantom, and this one is empty. Add a preset, a file or a shape.");
        var extent = bounds.Max - bounds.Min;
        var side =
            Math.Ceiling(2 * Math.Max(Math.Cbrt(extent.X * extent.Y * extent.Z / DefaultVoxels), extent.Length() / 1000)) / 2;
        var size = dose.VoxelMm?.ToVec3() ?? new(side, side, side);
        var counts = Enumerable
            .Range(0, 3)
            .Select(axis => Math.Max(1, Math.Ceiling(extent[axis] / size[axis] - 1e-6)) + 2)
            .ToArray();
        return counts[0] * counts[1] * counts[2] <= MostVoxels
            ? VoxelGrid.Centered((int)counts[0], (int)counts[1], (int)counts[2], size, bounds.Center())
            : throw root["dose"]
                ["voxel_mm"]
                .Error(
                    $"a dose map of {string.Join(" x ", counts)} voxels is too large: the limit is {MostVoxels:N0}. Use larger voxels."
                );
    }
}
