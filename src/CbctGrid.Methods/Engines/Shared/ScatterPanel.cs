using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Projection.Imaging;
using CbctGrid.Results.Drawing;

namespace CbctGrid.Methods.Engines;

/// <summary>The report's section on scatter.</summary>
internal static class ScatterPanel
{
    public static Panel Panel { get; } = new(PagePart.Photons, Draw);

    private static Html Draw(ReportView view)
    {
        // If the first engine has no scatter, a later one may.
        var own = view
            .OtherEngines.Select(other => new ReportView(other))
            .Prepend(view)
            .FirstOrDefault(each => each.Having(ScatterMeasure.RatioPicture).Length > 0);
        if (own is null)
            return default;
        var orbits = own.Having(ScatterMeasure.RatioPicture);
        var scale = ColorScale.For(
            orbits.Select(orbit => orbit.Findings.Pictures[ScatterMeasure.RatioPicture]),
            "scatter to primary"
        );
        LinePlot Profile(string title, string unit, string curve) =>
            new(title, "along the columns (mm)", unit, own.Curves(curve));
        var unit =
            own.Results.Spec.Scanner.Detector.Response == DetectorResponse.Counting ? "counts per photon" : "eV per photon";
        var plots = own.Plots(
            Profile("Primary", unit, ScatterMeasure.PrimaryCurve),
            Profile("Scatter", unit, ScatterMeasure.ScatterCurve),
            Profile("Scatter to primary", "ratio", ScatterMeasure.RatioCurve)
        );
        var ratios = orbits.Select(orbit => scale.Figure(orbit.Findings.Pictures[ScatterMeasure.RatioPicture], orbit.Name));
        return Page.Section(
            "Scatter",
            "In each orbit's first view. Profiles run through the middle of the field, "
                + "and give a pixel's signal for each photon emitted into the beam.",
            Html.Of($"""{scale.Legend()}<div class="pictures">{ratios}</div>{plots}""")
        );
    }
}
