using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Results;
using CbctGrid.Steps;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Methods.Measures;

/// <summary>
/// Turns tallies into a scan's dose. The result is the map in mGy, its standard errors, the densities, and then the findings.
/// </summary>
/// <param name="acquisition">The scan.</param>
/// <param name="sources">Campaigns that cover its views together, with histories in proportion to exposure.</param>
/// <param name="pointNames">Of the points at which they score air kerma.</param>
internal sealed class DoseMapStep(Acquisition acquisition, IReadOnlyList<CampaignStep> sources, IReadOnlyList<string> pointNames)
    : Step
{
    public const string DosePicture = "dose_";
    public const string AnatomyPicture = "density_";
    public const string HistogramCurve = "dvh:";

    // Above the first, a map is mostly noise. The warning says what the second takes.
    private const double UsableError = 0.2;
    private const double GoodError = 0.05;

    public override string Activity => "dose";

    public override IReadOnlyList<Step> Inputs => [.. sources, .. acquisition.ExposureSteps];

    public override StepCost Cost =>
        new(0.5 + 2e-6 * Grid.Count, 48 * Grid.Count + 9 * acquisition.Phantom.VoxelCount, 12 * Grid.Count);

    public StoredArray Dose => StoredArray.Of(this, Grid);

    public StoredArray Uncertainty => Dose.Later(1);

    /// <summary>In g/cm3: the anatomy to draw the map on.</summary>
    public StoredArray Density => Dose.Later(2);

    protected override object Identity =>
        new
        {
            AlgorithmVersions.Transport,
            AlgorithmVersions.Dose,
            Arrays = 3,
            Inputs = Inputs.Select(step => step.Key),
            Photons = acquisition.PhotonsEmitted(),
            pointNames,
        };

    private VoxelGrid Grid => sources[0].Campaign.Dose.Grid!.Value;

    /// <summary>Whether a picture or a curve comes from a dose map.</summary>
    public static bool IsOwn(string name) =>
        new[] { DosePicture, AnatomyPicture, HistogramCurve }.Any(prefix => name.StartsWith(prefix, StringComparison.Ordinal));

    public Findings ReadFindings(IStepResults results)
    {
        using var stream = results.Open(this);
        stream.Seek(3 * sizeof(float) * Grid.Count, SeekOrigin.Current);
        return stream.ReadJson<Findings>();
    }

    public override void Run(StepContext context, Stream result)
    {
        var tally = CampaignStep.DoseOf(context, sources);
        var findings = new Findings();
        var matched = acquisition.Matched(context);
        var perView = matched.PhotonsEmitted()
            ?? [.. acquisition.Scan.Views.Select(_ => (double)tally.Histories / acquisition.Scan.Views.Count)];
        var masses = acquisition.Phantom.Masses(Grid, context);
        var map = new DoseMap(tally, masses, perView.Sum());
        AddLabels(findings, tally, map, perView.Sum(), context);

        // A kerma-area product of 1 mGy mm2 is 1e-5 Gy cm2.
        var products = acquisition.Scan.Views.Select((view, index) =>
            BeamOutput.KermaAreaProduct(matched.BeamAt(index), view, acquisition.Scan.Detector)
        );
        findings.Metrics[DoseMetrics.AreaProduct] = new(
            1e-5 * products.Zip(perView, (product, photons) => product * photons).Sum(),
            0
        );
        foreach (var (point, name) in pointNames.Index())
        {
            findings.Metrics[MetricKeys.Of(DoseMetrics.AirKerma, name)] = tally.AirKerma(point).Scaled(perView.Sum());
            if (tally.AirKerma(point, withScatter: false) is { Value: > 0 } primary)
                findings.Metrics[MetricKeys.Of(DoseMetrics.PrimaryAirKerma, name)] = primary.Scaled(perView.Sum());
        }

        var cubicCm = (float)Grid.Steps.Determinant() / 1000;
        var density = new Volume(Grid, [.. masses.Grams.Select(grams => grams / cubicCm)]);
        AddPictures(findings, map, density);
        WarnOfNoise(findings, map.RelativeError(), tally.Histories);
        result.WriteFloats(map.Dose.Values);
        result.WriteFloats(map.Uncertainty.Values);
        result.WriteFloats(density.Values);
        result.WriteJson(findings);
    }

    private void AddLabels(Findings findings, DoseTally tally, DoseMap map, double photons, StepContext context)
    {
        var labels = acquisition.Phantom.Scene(context).Labels;
        var grams = acquisition.Phantom.LabelGrams(context);
        int[] present =
        [
            .. Enumerable.Range(0, labels.Count).Where(label => grams[label] > 0 && labels[label] != SceneLabels.AroundBody),
        ];
        bool IsPatient(int label) => acquisition.Phantom.PartOf(labels[label]) == ScenePart.Patient;
        var patient = Array.FindAll(present, IsPatient);
        findings.Metrics[DoseMetrics.MeanDose] = DoseMap.Milligray(
            tally.LabelEnergyEv(patient),
            patient.Sum(label => grams[label]),
            photons
        );
        if (map.PeakSkinDose(IsPatient) is var (peak, _))
            findings.Metrics[DoseMetrics.PeakSkinDose] = peak;
        findings.Metrics[DoseMetrics.Imparted] = tally.Imparted(acquisition.Phantom, context, photons);
        findings.Metrics[DoseScores.Deposited.Key] = tally.PhantomEnergyEv();
        foreach (var label in present)
        {
            findings.Metrics[MetricKeys.Of(DoseMetrics.MeanDose, labels[label])] = DoseMap.Milligray(
                tally.LabelEnergyEv(label),
                grams[label],
                photons
            );
            findings.Metrics[MetricKeys.Of(DoseScores.Deposited.Key, labels[label])] = tally.LabelEnergyEv(label);
            if (map.DoseVolumeHistogram(label) is { Length: > 0 } doses)
            {
                findings.Curves[HistogramCurve + labels[label]] = new(
                    [.. doses.Reverse()],
                    [.. doses.Select((_, step) => 100.0 - step)],
                    []
                );
            }
        }
    }

    /// <summary>The three planes through the isocentre, or as near to it as the map reaches.</summary>
    private void AddPictures(Findings findings, DoseMap map, Volume density)
    {
        foreach (var (name, normal) in Picture.Planes)
        {
            var index = (int)Math.Clamp(Math.Round(Grid.Locate(acquisition.Frame.Isocenter)[normal]), 1, Grid.Size(normal) - 2);
            findings.Pictures[DosePicture + name] = Picture.Slice(map.Dose, normal, index);
            findings.Pictures[AnatomyPicture + name] = Picture.Slice(density, normal, index);
        }
    }

    private void WarnOfNoise(Findings findings, double error, long histories)
    {
        findings.Metrics[DoseMetrics.MapUncertainty] = new Estimate(100 * error, 0);
        var target = sources[0].Stop.TargetError;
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
