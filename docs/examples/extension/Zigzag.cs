using CbctGrid.Api;

namespace Extension;

/// <summary>The source rises and falls at a steady rate as it turns.</summary>
internal sealed class Zigzag()
    : CustomOrbitFamily(
        "zigzag",
        new OrbitParameter("height_deg", Min: 0, Max: 40, Default: 0),
        new OrbitParameter("teeth", Min: 1, Max: 4, Default: 2)
    )
{
    public override (double AzimuthDeg, double ElevationDeg) At(double progress, OrbitSettings orbit)
    {
        var triangle = 2 * double.AsinPi(double.SinPi(2 * orbit["teeth"] * progress));
        return (orbit.StartDeg + progress * orbit.ArcDeg, orbit["height_deg"] * triangle);
    }
}
