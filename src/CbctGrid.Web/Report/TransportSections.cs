using CbctGrid.Projection.Imaging;
using CbctGrid.Studies;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Results;

namespace CbctGrid.Web.Report;

/// <summary>The report's sections on scatter, on dose, and on how several engines compare.</summary>
internal static class TransportSections
{
    private const int MostHistograms = 12;

    public static Html Scatter(ReportView view)
    {
        // If the first engine has no scatter, a later one may.
        var results = view
            .Results.OtherEngines.Select(other => other.Results)
            .Prepend(view.Results)
            .FirstOrDefault(each => With(each.Orbits, ScatterMeasure.RatioPicture).Length > 0);
        if (results is null)
            return default;
        var own = new ReportView(results);
        var orbits = With(own.Drawn.Select(drawn => drawn.Orbit), ScatterMeasure.RatioPicture);
        var scale = ColorScale.For(
            orbits.Select(orbit => orbit.Findings.Pictures[ScatterMeasure.RatioPicture]),
            "scatter to primary"
        );
        LinePlot Profile(string title, string unit, string curve) =>
            new(title, "along the columns (mm)", unit, own.Curves(curve));
        var unit =
            results.Plan.Spec.Scanner.Detector.Response == DetectorResponse.Counting ? "counts per photon" : "eV per photon";
        var plots = own.Plots(
            Profile("Primary", unit, ScatterMeasure.PrimaryCurve),
            Profile("Scatter", unit, ScatterMeasure.ScatterCurve),
            Profile("Scatter to primary", "ratio", ScatterMeasure.RatioCurve)
        );
        var ratios = orbits.Select(orbit => scale.Figure(orbit.Findings.Pictures[ScatterMeasure.RatioPicture], orbit.Name));
        return ReportView.Section(
            "Scatter",
            "In each orbit's first view. Profiles run through the middle of the field, "
                + "and give a pixel's signal for each photon emitted into the beam.",
            Html.Of($"""{scale.Legend()}<div class="pictures">{ratios}</div>{plots}""")
        );
    }

    public static Html Dose(ReportView view)
    {
        var orbits = With(view.Drawn.Select(drawn => drawn.Orbit), DoseMapStep.DosePicture + Picture.Planes[0].Name);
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
            .OrderBy(metric => DoseMetrics.Subject(metric.Key) is null ? double.MinValue : -Highest(metric.Key));
        var table = ReportView.Table(
            orbits.Select(orbit => orbit.Name).Prepend(""),
            metrics.Select(metric => orbits.Select(orbit => RankingTable.Cell(orbit, metric)).Prepend(metric.Heading))
        );
        var histograms = view.CurveNames(DoseMapStep.HistogramCurve)
            .OrderByDescending(label => Highest(DoseMetrics.Of(DoseMetrics.MeanDose, label)))
            .Take(MostHistograms)
            .Select(label => new LinePlot(
                label,
                "dose (mGy)",
                "volume above that dose (%)",
                view.Curves(DoseMapStep.HistogramCurve + label)
            ));
        return ReportView.Section(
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

    public static Html Engines(ReportView view) =>
        Html.Join(
            view.Results.OtherEngines.Select(other =>
            {
                var (first, metric) = (other.First, other.First.RankBy);
                string Placed(OrbitResult orbit) =>
                    metric is null ? "-" : RankingTable.Cell(orbit, metric) + (orbit.Rank is { } rank ? $" (rank {rank})" : "");
                var rows = first.Orbits.Select(
                    IEnumerable<string> (orbit, index) =>
                        [
                            orbit.Name,
                            Placed(orbit),
                            Placed(other.Results.Orbits[index]),
                            .. other.Resolution(index) is { } difference
                                ? new[] { Quantities.WithError(difference.MtfPercent), $"{difference.LsfPercent:0.0}" }
                                : ["-", "-"],
                        ]
                );
                var table = ReportView.Table(
                    ["Orbit", $"{metric?.Heading}, {other.FirstName}", other.Name, "MTF differs (%)", "LSF differs (% of peak)"],
                    rows
                );

                // Each orbit keeps its colour, and the other engine's curves are dashed.
                IEnumerable<Series> Both(string curve) =>
                    view.Curves(curve)
                        .Concat(
                            from drawn in view.Drawn
                            let found = other
                                .Results.Orbits.First(orbit => orbit.Name == drawn.Orbit.Name)
                                .Findings.Curves.GetValueOrDefault(curve)
                            where found is not null
                            select new Series(
                                $"{drawn.Orbit.Name}, {other.Name}",
                                drawn.Pen with
                                {
                                    Dashes = "4 4",
                                },
                                found.X,
                                found.Y
                            )
                        );
                var plots = view.CurveNames(MtfStep.MtfCurve)
                    .SelectMany(wire =>
                        new LinePlot[]
                        {
                            new($"MTF along {wire}", "frequency (1/mm)", "MTF", [.. Both(MtfStep.MtfCurve + wire)]),
                            new($"LSF along {wire}", "distance (mm)", "LSF (1/mm)", [.. Both(MtfStep.LsfCurve + wire)]),
                        }
                    );
                return ReportView.Section(
                    $"Engines: {other.FirstName} and {other.Name}",
                    $"{other.Verdict()} Dashed curves are from {other.Name}.",
                    Html.Of($"{table}{view.Plots(plots)}")
                );
            })
        );

    private static OrbitResult[] With(IEnumerable<OrbitResult> orbits, string picture) =>
        [.. orbits.Where(orbit => orbit.Findings.Pictures.ContainsKey(picture))];
}
