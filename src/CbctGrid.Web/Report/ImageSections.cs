using CbctGrid.Studies.Measures;

namespace CbctGrid.Web.Report;

/// <summary>The report's sections on resolution, noise and the images.</summary>
internal static class ImageSections
{
    public static Html Resolution(ReportView view)
    {
        var wires = view.CurveNames(MtfStep.MtfCurve).ToArray();
        LinePlot Mtf(string wire)
        {
            var curves = view.Curves(MtfStep.MtfCurve + wire);
            var faded = curves.Max(curve => curve.X[Math.Max(1, curve.Y.TakeWhile(value => value > 0.05).Count()) - 1]);
            return new($"MTF along {wire}", "frequency (1/mm)", "MTF", curves) { XMax = 1.2 * faded };
        }

        return ReportView.Section(
            "Resolution",
            "After the last iteration. The line spread function (LSF) is the image of a thin line, summed across the axis. "
                + "The modulation transfer function (MTF) is its Fourier transform: the contrast that a pattern of each frequency keeps.",
            view.Plots([
                .. wires.Select(Mtf),
                .. wires.Select(wire => new LinePlot(
                    $"LSF along {wire}",
                    "distance (mm)",
                    "LSF (1/mm)",
                    view.Curves(MtfStep.LsfCurve + wire)
                )),
            ])
        );
    }

    public static Html Noise(ReportView view) =>
        ReportView.Section(
            "Noise and convergence",
            "The noise power spectrum of axial slices, averaged over directions, and the misfit to the projections after each iteration.",
            view.Plots(
                new LinePlot(
                    "Noise power spectrum",
                    "frequency (1/mm)",
                    "NPS of attenuation ((1/mm)² mm²)",
                    view.Curves(NoiseStep.NpsCurve)
                ),
                new LinePlot("Residual", "iteration", "RMS line integral", view.Curves(PreviewStep.ResidualCurve))
            )
        );

    public static Html Pictures(ReportView view)
    {
        var orbits = view
            .Drawn.Select(drawn => drawn.Orbit)
            .Where(orbit => orbit.Findings.Pictures.ContainsKey(PreviewStep.ProjectionPicture))
            .ToArray();
        var planes = Picture
            .Planes.Select(plane => plane.Name)
            .Where(name => orbits.All(orbit => orbit.Findings.Pictures.ContainsKey(name)))
            .ToArray();
        var slices = GreyWindow.For(orbits.SelectMany(orbit => planes.Select(name => orbit.Findings.Pictures[name])));
        var projections = GreyWindow.For(orbits.Select(orbit => orbit.Findings.Pictures[PreviewStep.ProjectionPicture]));
        var rows = orbits.Select(orbit =>
            Html.Of(
                $"""
                <h3>{orbit.Name}</h3><div class="pictures">{planes.Select(name =>
                    slices.Figure(orbit.Findings.Pictures[name], name)
                )}
                {projections.Figure(orbit.Findings.Pictures[PreviewStep.ProjectionPicture], "first projection")}</div>

                """
            )
        );
        var ofSlices =
            planes.Length == 0
                ? ""
                : $"Slices pass through the middle of the volume, from black at 0 to white at {slices.White:G3} /mm. ";
        return ReportView.Section(
            "Images",
            $"{ofSlices}Projections are line integrals from 0 to {projections.White:G3}.",
            Html.Join(rows)
        );
    }
}
