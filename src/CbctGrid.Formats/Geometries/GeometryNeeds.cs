using CbctGrid.Core;
using CbctGrid.Core.Geometry;

namespace CbctGrid.Formats;

/// <summary>Supplies what a geometry file leaves unsaid from the options, or says what is missing.</summary>
internal sealed class GeometryNeeds(string path, GeometryOptions options)
{
    public GeometryOptions Options => options;

    public SortedSet<string> Warnings { get; } = new(StringComparer.Ordinal);

    public HashSet<string> Assumed { get; } = [];

    public DetectorSize Detector() =>
        options.Detector ?? Missing("the detector's pixel counts", "pixels", new DetectorSize(1, 1));

    public (double Column, double Row) PixelMm() => options.PixelMm ?? Missing("the pixel size", "pixel_mm", (1.0, 1.0));

    public double SourceToAxis() =>
        options.SourceToAxisMm ?? Missing("the distance from source to axis", "source_to_axis_mm", 1000.0);

    public double SourceToDetector() =>
        options.SourceToDetectorMm ?? Missing("the distance from source to detector", "source_to_detector_mm", 1500.0);

    private T Missing<T>(string what, string option, T placeholder)
    {
        if (!options.AssumeMissing)
            throw new InputException($"{path} does not give {what}. Set the option '{option}'.");
        Assumed.Add(option);
        return placeholder;
    }
}
