using CbctGrid.Core;
using CbctGrid.Core.Words;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Results;
using CbctGrid.Results.Drawing;

namespace CbctGrid.Methods.Measures;

/// <summary>The report's tables of dose, with a column for each orbit that has a dose map.</summary>
internal sealed class DoseTables(ReportView view, IReadOnlyList<OrbitResult> orbits)
{
    /// <summary>The rest of a long list of organs is folded away.</summary>
    private const int ShownOrgans = 20;

    private static readonly string[] OfPoints =
    [
        DoseMetrics.AirKerma,
        DoseMetrics.PrimaryAirKerma,
        DoseMetrics.LeakageAirKerma,
        DoseMetrics.AmbientDose,
    ];

    /// <summary>The organs, or else the labels of a phantom, with the most exposed first.</summary>
    public RegionDetails[] Organs => RegionsOf(RegionKind.Organ) is [_, ..] organs ? organs : RegionsOf(RegionKind.Label);

    private IEnumerable<string> Names => orbits.Select(orbit => orbit.Name);

    /// <summary>The figures of the whole patient, and those of tissues that are spread over several regions.</summary>
    public Html Summary()
    {
        var regions = orbits.SelectMany(orbit => orbit.Findings.Dose!.Regions).Select(region => region.Name).ToHashSet();
        var metrics = Metrics()
            .Where(metric => metric.Unit is "mGy" or "mSv" or "mJ" || metric.Key == DoseMetrics.AreaProduct)
            .Where(metric =>
                MetricKeys.SubjectOf(metric.Key) is not { } subject || !(regions.Contains(subject) || IsOfPoint(metric))
            );
        var rows = metrics.Select(metric => Cells(metric.Key).Prepend(metric.Heading)).ToList();
        var peaks = orbits.Select(orbit => orbit.Findings.Dose!.PeakSkin).ToArray();
        static string Text(double[]? mm) => mm is null ? "-" : Quantities.Point(new(mm[0], mm[1], mm[2]));
        rows.Add(peaks.Select(peak => Text(peak?.CenterMm)).Prepend("Skin peak, from the isocentre (mm)"));
        if (peaks.Any(peak => peak?.PatientMm is not null))
            rows.Add(peaks.Select(peak => Text(peak?.PatientMm)).Prepend("Skin peak, in the CT (mm)"));
        var gaps = orbits.Select(orbit => orbit.Findings.Dose!.NoEffectiveDose?.Sentences()).OfType<string>().Distinct();
        var notes = gaps.Select(sentences => Html.Of($"""<p class="small">There is no effective dose. {sentences}</p>"""));
        var ofOneSex = Metrics().Any(metric => metric.Key == EffectiveDose.Metric.Key)
            ? Html.Of($"""<p class="small">{EffectiveDose.Caveat}</p>""")
            : default;
        return Html.Join([Page.Table(Names.Prepend(""), rows), ofOneSex, .. notes]);
    }

    public Html Regions()
    {
        var organs = Organs;
        var word = organs is [{ Kind: RegionKind.Organ }, ..] ? "Organ" : "Label";
        var cut = organs.Any(organ => organ.IsCut)
            ? "The mass and the dose of an organ that the CT cuts are those of its part within the CT."
            : "";
        var rest =
            organs.Length > ShownOrgans
                ? Html.Of(
                    $"<details><summary>{organs.Length - ShownOrgans} more</summary>{Table(word, organs[ShownOrgans..])}</details>"
                )
                : default;
        var main = organs is []
            ? default
            : Html.Of(
                $"""<h3>Mean dose by {word.ToLowerInvariant()} (mGy)</h3><p class="small">{cut}</p>{Table(word, [.. organs.Take(ShownOrgans)])}{rest}"""
            );
        var classes = RegionsOf(RegionKind.TissueClass) is [_, ..] bands
            ? Html.Of(
                $"""
                <h3>Mean dose by class of CT numbers (mGy)</h3>
                <p class="small">These are not organs: a class is all of the body that has CT numbers in one band. phantom.segmentation gives organs.</p>
                {Table("Class", bands)}
                """
            )
            : default;
        var others = RegionsOf([
            .. Enum.GetValues<RegionKind>().Except(organs.Select(organ => organ.Kind).Append(RegionKind.TissueClass)),
        ]);
        return Html.Join([
            main,
            classes,
            others is [] ? default : Html.Of($"<h3>Mean dose of other matter (mGy)</h3>{Table("Label", others)}"),
        ]);
    }

    /// <summary>Empty without points.</summary>
    public Html Points()
    {
        var rows = Metrics().Where(IsOfPoint).Select(metric => Cells(metric.Key).Prepend(metric.Heading)).ToArray();
        return rows is [] ? default : Page.Table(Names.Prepend(""), rows);
    }

    private static bool IsOfPoint(Metric metric) => OfPoints.Contains(metric.Key.Split(':')[0]);

    private static string KeyOf(RegionDetails region) =>
        MetricKeys.Of(region.Kind == RegionKind.TissueClass ? DoseMetrics.ClassDose : DoseMetrics.MeanDose, region.Name);

    /// <summary>A search's finalist may have its dose map from its confirmation.</summary>
    private static Estimate? Find(OrbitResult orbit, string key) => orbit.Find(key) ?? orbit.Find(MetricKeys.Confirmed + key);

    private IEnumerable<Metric> Metrics() =>
        orbits
            .SelectMany(orbit => orbit.Findings.Metrics.Keys)
            .Select(key =>
                key.StartsWith(MetricKeys.Confirmed, StringComparison.Ordinal) ? key[MetricKeys.Confirmed.Length..] : key
            )
            .Distinct()
            .Select(view.Results.Catalog.Describe);

    private IEnumerable<string> Cells(string key) =>
        orbits.Select(orbit => Find(orbit, key) is { } found ? Quantities.WithError(found) : "-");

    private RegionDetails[] RegionsOf(params RegionKind[] kinds) =>
        [
            .. orbits
                .SelectMany(orbit => orbit.Findings.Dose!.Regions)
                .Where(region => kinds.Contains(region.Kind))
                .DistinctBy(region => region.Name)
                .OrderByDescending(region => orbits.Max(orbit => Find(orbit, KeyOf(region))?.Value ?? 0)),
        ];

    private Html Table(string subject, RegionDetails[] regions)
    {
        // A sweep may give each orbit another patient.
        string Mass(RegionDetails region)
        {
            var grams = orbits
                .SelectMany(orbit => orbit.Findings.Dose!.Regions)
                .Where(each => (each.Name, each.Kind) == (region.Name, region.Kind));
            return string.Join(
                " to ",
                new[] { grams.Min(each => each.MassG), grams.Max(each => each.MassG) }
                    .Select(mass => Quantities.Rounded(mass, 4))
                    .Distinct()
            );
        }

        return Page.Table(
            [subject, "Mass (g)", .. Names],
            regions.Select(
                IEnumerable<string> (region) =>
                    [region.IsCut ? $"{region.Name} (cut)" : region.Name, Mass(region), .. Cells(KeyOf(region))]
            )
        );
    }
}
