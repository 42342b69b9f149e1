using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Tests.MonteCarlo;
using CbctGrid.Studies.Tests.Search;

namespace CbctGrid.Studies.Tests.Verdicts;

/// <summary>What the verdict makes of a search's stages when they disagree. The scores that disagree are set by hand.</summary>
public class FinalistTests
{
    private static readonly MemoryStore Store = new();

    [Theory]
    [InlineData(5.0, null)]
    [InlineData(7.9, "With scatter, flat is tied with circle-1")]
    [InlineData(9.0, "With scatter, flat is better than circle-1")]
    public void A_winner_that_scatter_does_not_confirm_is_not_decided(double rival, string? doubt)
    {
        var results = Searched();
        results.Ranked[0].Findings.Metrics["confirmed_detectability"] = new(8, 0.1);
        results.Reference!.Findings.Metrics["confirmed_detectability"] = new(rival, 0.1);

        Assert.Equal(doubt is null, Verdict.IsDecided(results));
        Assert.StartsWith(doubt is null ? "circle-1 is the best" : "It is not decided", Verdict.Of(results));
        Assert.Contains(doubt ?? "with scatter", Verdict.Of(results));
    }

    [SlowTheory]
    [InlineData(0.5, true)]
    [InlineData(0.8, false)]
    [InlineData(1.5, true)]
    public void A_measurement_far_from_what_the_search_predicted_is_a_warning(double ratio, bool warns)
    {
        var results = Searched();
        var metrics = results.Ranked[0].Findings.Metrics;
        metrics["detectability"] = new(ratio * metrics["predicted_detectability"].Value, 0);

        Assert.Equal(warns, results.Warnings.Any(warning => warning.Contains("does not bear out", StringComparison.Ordinal)));
    }

    private static StudyResults Searched() =>
        Store.Run(
            SmallStudy.Converged
                + SmallStudy.Circle
                + SmallStudy.Search("{type: circle, views: 32, samples: 60, generations: 0}", "confirm: 0")
                + "measure: [detectability]\nrank: {reference: flat}"
        );
}
