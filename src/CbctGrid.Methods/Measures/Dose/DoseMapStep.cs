using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Results;
using CbctGrid.Steps;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Methods.Measures;

/// <summary>
/// Turns tallies into the dose of one scan, or of several together. The result is the arrays in the order of <see cref="Arrays"/>,
/// and then the findings.
/// </summary>
/// <param name="scans">Of one scene, with the same tallies.</param>
/// <param name="staff">What the study asks about the room.</param>
internal sealed class DoseMapStep(IReadOnlyList<DosedScan> scans, StaffDose staff) : Step
{
    private const int Volumes = 4;

    // Above the first, a map is mostly noise. The warning says what the second takes.
    private const double UsableError = 0.2;
    private const double GoodError = 0.05;

    public IReadOnlyList<DosedScan> Scans => scans;

    public StaffDose Staff => staff;

    public PhantomStep Phantom => scans[0].Acquisition.Phantom;

    public DoseOptions Options => scans[0].Campaigns[0].Campaign.Dose;

    public override string Activity => "dose";

    public override IReadOnlyList<Step> Inputs =>
        [.. scans.SelectMany(scan => scan.Campaigns.Concat(scan.Acquisition.ExposureSteps)).DistinctBy(step => step.Key)];

    public override StepCost Cost =>
        new(
            0.5 + 2e-6 * Grid.Count,
            (44 + (Options.SmoothsScatter ? 40 : 0) + Options.BytesPerVoxel() * scans.Count) * Grid.Count
                + 16 * Phantom.VoxelCount,
            sizeof(float) * Volumes * Grid.Count + 2_000_000
        );

    /// <summary>In mGy.</summary>
    public StoredArray Dose => StoredArray.Of(this, Grid);

    /// <summary>By the names of their files.</summary>
    public IReadOnlyList<(string Name, StoredArray Array)> Arrays
    {
        get
        {
            (string, StoredArray)[] ofPatient =
            [
                ("dose", Dose),
                ("dose_uncertainty", Dose.Later(1)),
                ("dose_density", Dose.Later(2)),
                ("dose_skin", Dose.Later(3)),
            ];
            if (Options.Plane?.Grid is not { } plane)
                return ofPatient;
            StoredArray InPlane(int place) =>
                new(plane, this, [new(this, plane.Count, Volumes * Grid.Count + place * plane.Count)]);
            return [.. ofPatient, ("ambient_dose", InPlane(0)), ("ambient_dose_uncertainty", InPlane(1))];
        }
    }

    protected override object Identity =>
        new
        {
            AlgorithmVersions.Transport,
            AlgorithmVersions.Dose,
            Scans = scans.Select(scan => scan.Identity()),
            staff,
        };

    private VoxelGrid Grid => Options.Grid!.Value;

    /// <summary>Whether a picture or a curve comes from a dose map.</summary>
    public static bool IsOwn(string name) =>
        new[] { DosePictures.Prefix, RegionFindings.HistogramCurve, StaffFindings.SpectrumCurve }.Any(prefix =>
            name.StartsWith(prefix, StringComparison.Ordinal)
        );

    public Findings ReadFindings(IStepResults results)
    {
        using var stream = results.Open(this);
        stream.Seek(sizeof(float) * Arrays.Sum(each => each.Array.Grid.Count), SeekOrigin.Current);
        return stream.ReadJson<Findings>();
    }

    public override void Run(StepContext context, Stream result)
    {
        var exposed = scans.Select(scan => scan.Exposed(context)).ToArray();
        var total = new DoseTotal([.. exposed.Select(scan => (scan.Tally, scan.Photons.Sum()))]);
        var masses = Phantom.Masses(Grid, context);
        var map = new DoseMap(total, masses, context.Workers);
        var regions = new RegionFindings(Phantom, total, map, context);
        var skin = SkinFindings.Of(Phantom, total, masses, exposed.Min(scan => scan.MeanKev()), context);
        var room = new StaffFindings(staff, total, exposed, context);

        var findings = new Findings();
        findings.Metrics[DoseMetrics.MeanDose] = regions.MeanDose;
        var gaps = new EffectiveDose(Phantom).AddTo(findings, total, context);
        skin?.AddTo(findings);
        findings.Metrics[DoseMetrics.Imparted] = Estimate.Sum(
            exposed.Select(scan => scan.Tally.Imparted(Phantom, context, scan.Photons.Sum()))
        );
        findings.Metrics[DoseMetrics.AreaProduct] = new(exposed.Sum(scan => scan.AreaProductGyCm2()), 0);
        regions.AddTo(findings, perHistory: exposed is [var only] ? only.Tally : null);
        room.AddTo(findings);
        DosePictures.AddPlanes(
            findings,
            map.Dose,
            Phantom.Scene(context),
            Phantom.Voxels is not CtSource,
            scans[0].Acquisition.Frame.Isocenter
        );
        WarnOfNoise(findings, map.RelativeError(), total.Histories / scans.Count);

        var cubicCm = (float)Grid.Steps.Determinant() / 1000;
        result.WriteFloats(map.Dose.Values);
        result.WriteFloats(map.Uncertainty.Values);
        result.WriteFloats(Array.ConvertAll(masses.Grams, grams => grams / cubicCm));
        result.WriteFloats(skin?.Map.Values ?? new float[Grid.Count]);
        result.WriteFloats(Array.ConvertAll(room.Pixels, pixel => (float)pixel.Value));
        result.WriteFloats(Array.ConvertAll(room.Pixels, pixel => (float)pixel.Stderr));
        var voxel = Grid.Spacing();
        result.WriteJson(
            findings with
            {
                Dose = new([voxel.X, voxel.Y, voxel.Z], skin?.Place, regions.Details) { NoEffectiveDose = gaps },
            }
        );
    }

    private void WarnOfNoise(Findings findings, double error, long histories)
    {
        findings.Metrics[DoseMetrics.MapUncertainty] = new Estimate(100 * error, 0);
        var target = scans[0].Campaigns[0].Stop.TargetError;
        if (error > (target ?? UsableError))
        {
            var wanted = target ?? GoodError;
            findings.Warnings.Add(
                $"The dose map is uncertain by {error:0.#%} in a voxel after {histories:0.#e0} histories. "
                    + $"For {wanted:0.##%}, set dose.histories to {(error > 0.7 ? "at least" : "about")} "
                    + $"{histories * Math.Pow(error / wanted, 2):0.#e0}, or use larger voxels."
            );
        }
    }
}
