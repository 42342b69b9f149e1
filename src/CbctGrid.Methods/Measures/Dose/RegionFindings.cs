using CbctGrid.Core;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Words;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Quality;
using CbctGrid.Results;
using CbctGrid.Steps;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Methods.Measures;

/// <summary>The mass, the mean dose and the dose-volume histogram of each organ and label.</summary>
internal sealed class RegionFindings(PhantomStep phantom, DoseTotal total, DoseMap map, StepContext context)
{
    public const string HistogramCurve = "dvh:";

    /// <summary>With less of its mass in metal, an organ's dose rises by under about 5%.</summary>
    private const double TolerableMetal = 0.003;

    private readonly DoseRegions regions = phantom.Regions(context);

    public Estimate MeanDose => regions.Patient.Grams > 0 ? total.Milligray(regions.Patient) : default;

    public RegionDetails[] Details =>
        [
            .. Organs.Select(organ => new RegionDetails(organ.Name, RegionKind.Organ, organ.Grams, organ.IsCut)),
            .. Labels.Select(label => new RegionDetails(label.Name, KindOf(label.Name, phantom), label.Grams, false)),
        ];

    private IEnumerable<DoseRegion> Organs => regions.Organs.Where(organ => organ.Grams > 0);

    private IEnumerable<DoseRegion> Labels =>
        regions.Labels.Where(label => label.Grams > 0 && label.Name != SceneLabels.AroundBody);

    /// <summary>The keys of the metrics that a scene's regions may get.</summary>
    public static IEnumerable<string> KeysFor(PhantomStep phantom)
    {
        string[] ofCt = phantom.Voxels is FileSource ? [SceneLabels.Couch, SceneLabels.Continuation] : [];
        var labels = phantom.Labels.Union(ofCt).ToArray();
        var named = phantom.OrganNames.Union(labels.Where(label => StandsAsOrgan(label, phantom))).ToArray();
        return
        [
            .. named.Select(name => MetricKeys.Of(DoseMetrics.MeanDose, name)),
            .. labels
                .Where(label => KindOf(label, phantom) == RegionKind.TissueClass)
                .Select(label => MetricKeys.Of(DoseMetrics.ClassDose, label)),
            DoseScores.Deposited.Key,
            .. labels.Select(label => MetricKeys.Of(DoseScores.Deposited.Key, label)),
            .. named.Select(name => MetricKeys.Of(DoseMetrics.Mass, name)),
        ];
    }

    /// <param name="findings">Get the metrics, the curves and the warnings.</param>
    /// <param name="perHistory">The tally of the scan, if there is only one.</param>
    public void AddTo(Findings findings, DoseTally? perHistory)
    {
        AddOrgans(findings);
        var ofVoxels = VoxelLabelHistograms();
        foreach (var label in Labels)
        {
            if (StandsAsOrgan(label.Name, phantom) && !Organs.Any(organ => organ.Name == label.Name))
                Add(findings, label, ofVoxels.GetValueOrDefault(label.Name) ?? map.DoseVolumeHistogram(label.Cells[0]));
            if (KindOf(label.Name, phantom) == RegionKind.TissueClass)
                findings.Metrics[MetricKeys.Of(DoseMetrics.ClassDose, label.Name)] = total.Milligray(label);
        }

        if (perHistory is null)
            return;
        findings.Metrics[DoseScores.Deposited.Key] = perHistory.Deposited(phantom, context);
        foreach (var label in Labels)
            findings.Metrics[MetricKeys.Of(DoseScores.Deposited.Key, label.Name)] = perHistory.LabelEnergyEv(label.Cells);
    }

    private static RegionKind KindOf(string label, PhantomStep phantom) =>
        phantom.PartOf(label) switch
        {
            ScenePart.Patient when phantom.Voxels is CtSource && phantom.Bodies.All(body => body.Label != label) =>
                RegionKind.TissueClass,
            ScenePart.Patient => RegionKind.Label,
            ScenePart.Continuation => RegionKind.BeyondCt,
            ScenePart.Support => RegionKind.Support,
            ScenePart.Room => RegionKind.Room,
            var part => throw new InvalidOperationException($"No kind of region is a {part}."),
        };

    /// <summary>
    /// Whether a label has the same keys as an organ. A class of CT numbers has them only without a segmentation, for the sake of
    /// studies that rank by it.
    /// </summary>
    private static bool StandsAsOrgan(string label, PhantomStep phantom) =>
        phantom.OrganNames.Count == 0 || KindOf(label, phantom) != RegionKind.TissueClass;

    /// <summary>A thin wall fills most of few of the map's voxels, so a label that is made of voxels is sampled in its own.</summary>
    private Dictionary<string, double[]> VoxelLabelHistograms()
    {
        if (phantom.Voxels is CtSource || phantom.Load(context).Voxels is not { } voxels)
            return [];
        var zones = voxels
            .Tissues.Index()
            .Where(each =>
                phantom.PartOf(each.Item.Label) == ScenePart.Patient && phantom.Bodies.All(body => body.Label != each.Item.Label)
            )
            .ToLookup(each => each.Item.Label, each => each.Index + 1);
        var wanted = zones.SelectMany(label => label).ToHashSet();
        var labels = new OrganMap(
            [.. zones.Select(label => new MappedOrgan(label.Key, [.. label], IsCut: false))],
            Array.ConvertAll(voxels.TissueIndices, index => (ushort)(wanted.Contains(index + 1) ? index + 1 : 0))
        );
        return labels.Organs.Select(organ => organ.Name).Zip(map.DoseVolumeHistograms(voxels, labels)).ToDictionary();
    }

    private void AddOrgans(Findings findings)
    {
        if (phantom.Load(context).Voxels is not { Organs: { } organs } voxels)
            return;
        foreach (var (organ, histogram) in regions.Organs.Zip(map.DoseVolumeHistograms(voxels, organs)))
        {
            if (organ.Grams > 0)
                Add(findings, organ, histogram);
        }

        string[] lost = [.. regions.Organs.Where(organ => organ.Grams == 0).Select(organ => organ.Name)];
        if (lost.Length > 0)
            findings.Warnings.Add($"No dose is given for {Causes.Names(lost)}: no voxel of the patient has its centre there.");
        string[] implanted =
        [
            .. Organs.Where(organ => organ.MetalGrams > TolerableMetal * organ.Grams).Select(organ => organ.Name),
        ];
        if (implanted.Length > 0)
        {
            findings.Warnings.Add(
                $"The CT shows metal in {Causes.Names(implanted)}, and it counts for the organ's mass and dose. To leave it out, erase it from the segmentation."
            );
        }
    }

    private void Add(Findings findings, DoseRegion region, double[] histogram)
    {
        findings.Metrics[MetricKeys.Of(DoseMetrics.MeanDose, region.Name)] = total.Milligray(region);
        findings.Metrics[MetricKeys.Of(DoseMetrics.Mass, region.Name)] = new(region.Grams, 0);
        if (histogram.Length > 0)
            findings.Curves[HistogramCurve + region.Name] = new Curve(
                [.. histogram.Reverse()],
                [.. histogram.Select((_, step) => 100.0 - step)],
                []
            );
    }
}
