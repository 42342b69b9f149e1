using System.ComponentModel;
using System.Text.Json.Serialization;
using CbctGrid.Planning;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Keys;

[JsonPolymorphic(TypeDiscriminatorPropertyName = "type")]
[JsonDerivedType(typeof(BlockedDirectionsSpec), "directions")]
[JsonDerivedType(typeof(BoxObstacleSpec), "box")]
[JsonDerivedType(typeof(CylinderObstacleSpec), "cylinder")]
[JsonDerivedType(typeof(MeshObstacleSpec), "mesh")]
internal abstract record BlockedSpec;

internal sealed record BlockedDirectionsSpec : BlockedSpec
{
    [
        Description("From the first, upward and through 360 if need be, up to but not including the second."),
        Items(2),
        Limits(-360, 720)
    ]
    public double[] AzimuthDeg { get; init; } = [0, 360];

    [Description("The lowest and the highest, both included."), Items(2), Limits(-90, 90)]
    public double[] ElevationDeg { get; init; } = [-90, 90];

    public BlockedDirections Build(YamlLocation place)
    {
        var blocked = new BlockedDirections(AzimuthDeg[0], AzimuthDeg[1], ElevationDeg[0], ElevationDeg[1]);
        if (ElevationDeg[0] > ElevationDeg[1])
            throw place["elevation_deg"].Error("give the lower elevation first.");
        if (blocked.AzimuthSpan() == 0)
            throw place["azimuth_deg"].Error("this range is empty. For all azimuths, write [0, 360].");
        return blocked;
    }
}
