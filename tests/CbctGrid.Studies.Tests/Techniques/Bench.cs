using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Scans;

namespace CbctGrid.Studies.Tests.Techniques;

/// <summary>A small scanner round an elliptic cylinder of water, 200 mm wide and 120 mm deep, in vacuum.</summary>
internal static class Bench
{
    public const double HalfWidthMm = 100;
    public const double HalfDepthMm = 60;
    public const double SourceToDetectorMm = 900;

    public static string Study(
        string orbits,
        string rest = "",
        string beam = "kvp: 80",
        string exposure = "",
        string detector = "pixels: [20, 10], pixel_mm: 18"
    ) =>
        $$"""
            scanner:
              source_to_axis_mm: 600
              source_to_detector_mm: {{SourceToDetectorMm}}
              detector: { {{detector}} }
              beam: { {{beam}} }
              exposure: { {{exposure}} }
            phantom: {surroundings: vacuum, shapes: [{type: cylinder, radius_mm: [{{HalfWidthMm}}, {{HalfDepthMm}}], length_mm: 300, material: water}]}
            orbits: [{{orbits}}]
            {{rest}}
            """;

    public static string Circle(int views, string technique = "", string name = "scan") =>
        $"{{name: {name}, type: circle, views: {views}{(technique is "" ? "" : $", technique: {{ {technique} }}")} }}";

    public static string List(int count, Func<int, double> value) =>
        $"[{string.Join(", ", Enumerable.Range(0, count).Select(value))}]";

    public static ViewTechnique[] Views(OrbitResult orbit) => orbit.Plan.Exposure.Views(orbit.ExposureFactor);
}
