using CbctGrid.Core;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Tests.MonteCarlo;

namespace CbctGrid.Studies.Tests.Dose;

public sealed class DoseVerdictTests
{
    [Theory]
    [InlineData("true", 1.01, false)]
    [InlineData("true", 1.03, true)]
    [InlineData("false", 1.01, true)]
    public void A_lead_within_the_noise_of_exposure_control_is_not_decided(string scatter, double ratio, bool isDecided)
    {
        const string Keys = """
            orbits: [{name: front, type: circle, views: 1}, {name: side, type: circle, views: 1, start_deg: 90}]
            measure: dose
            dose: {voxel_mm: 30, histories: 1000}
            """;
        var results = new MemoryStore().Run(
            EngineTests.Study(Keys, exposure: $"automatic: {{detector_air_kerma_ugy: 1, scatter: {scatter}}}")
        );

        // Errors this small would take minutes.
        results.Orbits[0].Findings.Metrics["dose_mgy"] = new Estimate(1, 1e-4);
        results.Orbits[1].Findings.Metrics["dose_mgy"] = new Estimate(ratio, 1e-4);
        var ranked = results with { Orbits = results.WithRanks().Orbits };

        Assert.Equal(isDecided, Verdict.IsDecided(ranked));
        Assert.Equal(!isDecided, Verdict.Of(ranked).Contains("exposure control's charges"));
    }
}
