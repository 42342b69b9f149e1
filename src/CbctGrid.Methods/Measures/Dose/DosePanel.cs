using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Results;
using CbctGrid.Results.Drawing;

namespace CbctGrid.Methods.Measures;

/// <summary>The report's section on dose.</summary>
internal static class DosePanel
{
    private const int MaxHistograms = 12;

    public static Html Draw(ReportView view)
    {
        var orbits = view.Having(DoseMapStep.DosePicture + Picture.Planes[0].Name);
        if (orbits.Length == 0)
            return default;
        var scale = ColorScale.For(
            orbits.SelectMany(orbit =>
                Picture.Planes.Select(plane => orbit.Findings.Pictures[DoseMapStep.DosePicture + plane.Name])
            ),
            "mGy"
        );
        Html Plane(Findings findings, string plane) =>
            scale.Figure(
                findings.Pictures[DoseMapStep.DosePicture + plane],
                plane,
                findings.Pictures[DoseMapStep.AnatomyPicture + plane]
            );
        var maps = orbits.Select(orbit =>
            Html.Of(
                $"""
                <h3>{orbit.Name}</h3>
                <div class="pictures">{Picture.Planes.Select(plane => Plane(orbit.Findings, plane.Name))}</div>
                """
            )
        );

        double Highest(string key) => orbits.Max(orbit => orbit.Findings.Metrics.GetValueOrDefault(key).Value);
        var metrics = view
            .Results.Metrics.Where(metric => metric.Unit == "mGy" || metric.Key == DoseMetrics.AreaProduct)
            .OrderBy(metric => MetricKeys.SubjectOf(metric.Key) is null ? double.MinValue : -Highest(metric.Key));
        var table = Page.Table(
            orbits.Select(orbit => orbit.Name).Prepend(""),
            metrics.Select(metric => orbits.Select(orbit => metric.TextIn(orbit.Findings)).Prepend(metric.Heading))
        );
        var histograms = view.CurveNames(DoseMapStep.HistogramCurve)
            .OrderByDescending(label => Highest(MetricKeys.Of(DoseMetrics.MeanDose, label)))
            .Take(MaxHistograms)
            .Select(label => new LinePlot(
                label,
                "dose (mGy)",
                "volume above that dose (%)",
                view.Curves(DoseMapStep.HistogramCurve + label)
            ));
        return Page.Section(
            "Dose",
            "Absorbed dose over the phantom's density, in planes through the isocentre. "
                + "Errors are statistical only: every dose also scales with the tube's output.",
            Html.Of(
                $"""
                {scale.Legend()}{maps}<h3>Dose by orbit</h3>{table}
                <h3>Dose-volume histograms of the most exposed labels</h3>{view.Plots(histograms)}
                """
            )
        );
    }
}
