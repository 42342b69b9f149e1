using CbctGrid.Core.Geometry;

namespace CbctGrid.Core.Phantoms.Presets;

/// <summary>The named points of an adult, in its own coordinates.</summary>
internal static class Landmarks
{
    /// <summary>A region is the middle of the body's section at the height of an organ.</summary>
    private static readonly Dictionary<string, string> Regions = new()
    {
        ["head"] = "eyes",
        ["neck"] = "cervical-spine",
        ["chest"] = "lungs",
        ["abdomen"] = "kidneys",
        ["pelvis"] = "bladder",
    };

    public static IEnumerable<string> Names(Adult adult) =>
        Regions.Keys.Union(adult.Organs.Select(organ => organ.Shape)).Except([AdultOrgan.Fat.Label]);

    /// <summary>A region's middle, or about the centroid of an organ; of a pair of organs, the point between them.</summary>
    public static Point3 Of(Adult adult, string name)
    {
        var shape = new OrganShape([.. adult.PiecesOf(Regions.GetValueOrDefault(name, name))], false);
        var centroid = new Point3(shape.Mean(point => point.X), shape.Mean(point => point.Y), shape.Mean(point => point.Z));
        if (!Regions.ContainsKey(name))
            return centroid;
        var section = adult.Outline(centroid.Z)[0];
        return new(0, (section.Front.Min() + section.Back.Max()) / 2, centroid.Z);
    }
}
