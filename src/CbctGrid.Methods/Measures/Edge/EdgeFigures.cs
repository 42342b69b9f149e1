using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Words;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Quality.Images;
using CbctGrid.Results;
using CbctGrid.Results.Drawing;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

/// <summary>What is reported of an edge, be it flat or round.</summary>
/// <param name="prefix">Starts the keys.</param>
/// <param name="title">What people call the curve.</param>
internal sealed class EdgeFigures(string prefix, string title)
{
    public Metric Half { get; } =
        new($"{prefix}50_per_mm", $"{prefix}50", $"{title}50", "1/mm", Better.Higher) { IsHeadline = true, IsResolution = true };

    public Metric Tenth { get; } =
        new($"{prefix}10_per_mm", $"{prefix}10", $"{title}10", "1/mm", Better.Higher) { IsResolution = true };

    /// <summary>For the command line, where the curve has another name.</summary>
    public static Figures Of(string curve, EdgeResolution edge) =>
        new Figures()
            .With($"{curve}50_per_mm", edge.Mtf50)
            .With($"{curve}10_per_mm", edge.Mtf10)
            .With("contrast", edge.Contrast)
            .With(curve, edge.Mtf)
            .With("esf", edge.Esf);

    /// <summary>Refuses a region that leaves the volume, and warns of one that not all orbits see.</summary>
    public static void CheckFits(Shape region, StudyContext study, YamlLocation place)
    {
        if (!study.Grid!.Value.Bounds().Contains(region.Bounds()))
            throw place.Error(
                $"the voxels that this needs, up to {Quantities.Point(region.Bounds().Max)} mm, leave the volume. Move it, or enlarge the volume."
            );
        study.WarnUnlessSeen("the edge", place, region.Center);
    }

    public Findings FindingsOf(EdgeResolution edge)
    {
        var findings = new Findings { Metrics = { [Half.Key] = edge.Mtf50 }, Curves = { [prefix] = edge.Mtf } };
        if (edge.Mtf10 is { } tenth)
            findings.Metrics[Tenth.Key] = tenth;
        else
            findings.Warnings.Add(
                $"The curve does not fall to 0.1 below twice the Nyquist frequency, so it has no {Tenth.Title}. Lower reconstruct.voxel_mm."
            );
        return findings;
    }

    public Html Draw(ReportView view, string heading, string explanation) =>
        Page.Section(
            heading,
            explanation,
            view.Plots(new LinePlot(title, "frequency (1/mm)", "fraction of the contrast", view.Curves(prefix)))
        );
}
