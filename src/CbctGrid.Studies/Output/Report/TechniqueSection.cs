using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Results.Drawing;

namespace CbctGrid.Studies.Output.Report;

/// <summary>The report's plots of whatever changes from view to view in the technique.</summary>
internal static class TechniqueSection
{
    /// <summary>A value that stays within this fraction does not change.</summary>
    private const double Steady = 1e-4;

    public static Html Draw(ReportView view)
    {
        var orbits = view
            .Drawn.Select(drawn =>
                (drawn.Orbit.Name, drawn.Pen, Views: drawn.Orbit.Plan.Exposure.Views(drawn.Orbit.ExposureFactor))
            )
            .ToArray();
        LinePlot Plot(string title, string unit, Func<ViewTechnique, double?> value, bool always = false)
        {
            Series[] curves =
            [
                .. from orbit in orbits
                let values = orbit.Views.Select(value).OfType<double>().ToArray()
                where values.Length > 0
                select new Series(orbit.Name, orbit.Pen, [.. values.Select((_, index) => (double)index)], values)
                {
                    Dots = values.Length == 1 ? 3 : null,
                },
            ];
            var changes = curves.Any(curve => curve.Y.Max() - curve.Y.Min() > Steady * curve.Y.Max());
            return new(title, "view", unit, always || changes ? curves : []);
        }

        var knowsMas = orbits.Any(orbit => orbit.Views is [{ Mas: not null }, ..]);
        return Page.Section(
            "Technique",
            "What changes from view to view. The field holds at the detector. Each orbit's technique.csv has the numbers.",
            view.Plots(
                knowsMas
                    ? Plot("Charge", "mAs", each => each.Mas)
                    : Plot("Air kerma at the isocentre", "mGy", each => each.AirKermaMgy),
                Plot("Voltage", "kVp", each => each.Setting.Kvp) with
                {
                    FromZero = false,
                },
                Plot("Half-value layer", "mm Al", each => each.HvlMmAl),
                Plot("Field", "cm²", each => each.Field.Width * each.Field.Height / 100),
                Plot("Detector's signal", "% of the target", each => 100 * each.SignalOverTarget, always: true)
            )
        );
    }
}
