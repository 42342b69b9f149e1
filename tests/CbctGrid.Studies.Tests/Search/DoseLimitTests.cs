using CbctGrid.Core;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Tests.MonteCarlo;
using CbctGrid.Studies.Tests.SameAnswer;

namespace CbctGrid.Studies.Tests.Search;

public class DoseLimitTests
{
    private const string Effective = "effective_dose_msv";

    private const string Chest = """
        scanner: {preset: zeego, beam: {energy_kev: 60}, detector: {pixels: 16, pixel_mm: 16}, exposure: {photons_per_pixel: 1e8}}
        phantom: {preset: adult-female, voxel_mm: 10, landmark: heart}
        tasks: [{name: lesion, type: sphere, diameter_mm: 16}]
        reconstruct: {method: penalized-likelihood, penalty: quadratic, iterations: 1, voxels: 13, voxel_mm: 10}

        """;

    private const string Circles =
        "{type: circle, views: 16, arc_deg: [200, 200], max_elevation_deg: 10, samples: 60, generations: 0}";

    private readonly MemoryStore store = new();

    [SlowFact]
    public void A_search_keeps_a_limit_on_the_effective_dose_and_monte_carlo_agrees()
    {
        Estimate Screened(string keys) =>
            store.Screen(Chest + SmallStudy.Search(Circles, keys)).Outcome.Families[0].Picks[0].Scores[Effective];
        var least = Screened("objective: {score: effective_dose}").Value;
        var most = Screened($"objective: {{score: effective_dose}}, limits: {{score: effective_dose, min: {1.3 * least}}}").Value;
        Assert.InRange(most / least, 1.3, 1.6);

        var limited = SmallStudy.Search(Circles, $"limits: {{score: effective_dose, max: {1.1 * least}}}");
        var results = store.Run(Chest + limited + "measure: dose\ndose: {voxel_mm: 60, histories: 2e5}");
        var found = results.Orbits.Single();
        Assert.InRange(found.Plan.Screened[Effective].Value / least, 1, 1.1);
        Assert.Contains(results.Searches[0].Outcome.RuledOut(), each => each is ("effective_dose is outside its limits", > 30));
        Same.Value(found.Plan.Screened[Effective], found.Findings.Metrics[Effective], 0.05, Effective);
    }

    [Fact]
    public void A_limit_on_an_effective_dose_that_the_phantom_lacks_is_refused()
    {
        var study =
            Chest.Replace("adult-female, voxel_mm: 10, landmark: heart", "torso")
            + SmallStudy.Search(Circles, "limits: [{score: effective_dose, max: 1}]");
        var message = Assert.Throws<InputException>(() => store.Open(study, ".")).Message;
        Assert.Contains("search.limits[0].score", message);
        Assert.Contains("Missing tissues: colon, breasts", message);
    }

    /// <summary>The written orbit has four times the views of the candidates, and so of their dose, and the better detectability.</summary>
    [SlowFact]
    public void A_winner_that_breaks_a_limit_by_monte_carlo_does_not_decide_the_study()
    {
        const string Family = "{type: circle, views: 16, samples: 20, generations: 0}";
        var dose = store
            .Screen(SmallStudy.Text + SmallStudy.Search(Family))
            .Outcome.Families[0]
            .Picks[0]
            .Scores["dose_mgy"]
            .Value;
        StudyResults Run(double limit, string measure) =>
            store.Run(
                SmallStudy.Text
                    + "orbits: [{name: dense, type: circle, views: 64, tilt_deg: 30}]\nrank: {by: predicted_detectability}\n"
                    + SmallStudy.Search(Family, $"limits: {{score: dose, max: {limit * dose}}}")
                    + measure
            );
        const string Dose = "measure: dose\ndose: {voxel_mm: 12, histories: 2e4}";

        var broken = Run(2, Dose);
        Assert.False(Verdict.IsDecided(broken));
        Assert.Contains("By Monte Carlo, dense breaks the limit on dose", Verdict.Of(broken));
        Assert.Contains("The best orbit that is shown to keep the limits is circle-1.", Verdict.Of(broken));
        Assert.True(Verdict.IsDecided(Run(8, Dose)));
        Assert.Contains("dense was not held to the search's limits", Verdict.Of(Run(2, "")));
    }

    [Fact]
    public void Support_and_room_add_nothing_to_the_doses_that_a_search_goes_by()
    {
        var search = SmallStudy.Search(
            "{type: circle, views: 16, arc_deg: [360, 360], max_elevation_deg: 0, samples: 1, generations: 0}"
        );
        var bare = store.Screen(SmallStudy.Text + search).Outcome.Families[0].Picks[0].Scores;

        // The table is beyond the beam, and weighs many times as much as the patient.
        var furnished =
            SmallStudy.Text.Replace(
                "  shapes:",
                "  shapes:\n    - {type: box, size_mm: [400, 40, 400], center_mm: [0, 0, 500], material: pmma, label: table}"
            ) + "room: [{type: box, size_mm: [4000, 100, 4000], center_mm: [0, 1300, 0], material: concrete}]\n";
        var scores = store.Screen(furnished + search).Outcome.Families[0].Picks[0].Scores;
        Assert.Equal(bare.Keys, scores.Keys);
        Same.Value(bare["dose_mgy"], scores["dose_mgy"], 0.01, "dose");
        Same.Value(bare["energy_imparted_mj"], scores["energy_imparted_mj"], 0.01, "energy imparted");
    }
}
