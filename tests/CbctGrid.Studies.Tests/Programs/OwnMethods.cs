using CbctGrid.Api;

namespace CbctGrid.Studies.Tests.Programs;

/// <summary>The mean of a volume times a factor, which stands for an edit to the user's code.</summary>
internal sealed class ScaledMean(string name = "mean", string key = "mean_per_mm")
    : CustomMeasure(name, new CustomMetric(key, "Mean <b>", "1/mm", HigherIsBetter: true))
{
    public double Factor { get; set; } = 1;

    public override IReadOnlyList<Figure> Measure(OrbitImage image) =>
        [new(Factor * image.Volume.Values.Average(value => (double)value), 0)];
}

/// <summary>The built-in sinusoid with two cycles, written again.</summary>
internal sealed class Wave(string name = "wave", string key = "height_deg", double usual = 0)
    : CustomOrbitFamily(name, new OrbitParameter(key, -60, 60, usual))
{
    public double Cycles { get; init; } = 2;

    public override (double AzimuthDeg, double ElevationDeg) At(double progress, OrbitSettings orbit)
    {
        var azimuth = orbit.StartDeg + progress * orbit.ArcDeg;
        return (azimuth, orbit[key] * double.SinPi(Cycles * azimuth / 180));
    }
}
