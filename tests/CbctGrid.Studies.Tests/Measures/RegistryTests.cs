using CbctGrid.Api;
using CbctGrid.Results;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Tests.MonteCarlo;
using CbctGrid.Studies.Tests.Pins;

namespace CbctGrid.Studies.Tests.Measures;

public sealed class RegistryTests
{
    public static TheoryData<string> Studies =>
        [
            .. PinnedStudies
                .All.Where(study => !study.NeedsLibtorch && study.Text.Contains("measure:", StringComparison.Ordinal))
                .Select(study => study.Name),
        ];

    /// <summary>The second run of a finalist comes after the ranking, so its figures alone cannot rank.</summary>
    [SlowTheory]
    [MemberData(nameof(Studies))]
    public void Every_metric_that_a_study_gives_can_rank_it(string name)
    {
        var text = PinnedStudies.All.Single(study => study.Name == name).Text;
        var store = new MemoryStore();
        var keys = store
            .Run(text, Release.PathOf(""))
            .Orbits.SelectMany(orbit => orbit.Findings.Metrics.Keys)
            .Distinct()
            .Where(key => !key.StartsWith(MetricKeys.Confirmed, StringComparison.Ordinal))
            .ToArray();

        Assert.NotEmpty(keys);
        Assert.All(keys, key =>
        {
            var ranked = store.Run(Study.Parse(text).Set("rank.by", key).Text, Release.PathOf(""));
            Assert.Contains(ranked.RankBy!.Key, new[] { key, MetricKeys.AtEqualNoise + key });
            Assert.Contains(ranked.Orbits, orbit => orbit.Rank == 1);
        });
    }

    [Fact]
    public void No_two_metrics_share_a_name()
    {
        var metrics = BuiltIn.Methods.All.SelectMany(method => method.Metrics).DistinctBy(metric => metric.Key);
        var names = metrics.SelectMany(metric => metric.Aliases.Append(metric.Key).Append(metric.ShortName).Distinct());
        Assert.DoesNotContain(names.CountBy(name => name), name => name.Value > 1);
    }

    [Theory]
    [InlineData("wire", "mtf")]
    [InlineData("cnr", "contrast")]
    [InlineData("SSIM", "compare")]
    public void A_measure_is_found_by_its_other_names(string alias, string name)
    {
        var bundle = StudyBundle.OfText("study", $"measure: [{alias}]");
        Assert.Equal([name], StudyPlanner.BuiltIn.ReadKeys(bundle, new("study")).Measure);
    }

    [Theory]
    [InlineData("signed_cupping_hu", -1, -5)]
    [InlineData("bias_hu", 1, -5)]
    [InlineData("contrast_hu", -50, -10)]
    [InlineData("egr", 0.9, 0.5)]
    [InlineData("egr", 1.1, 1.5)]
    public void A_metric_with_a_sign_ranks_by_its_size(string key, double better, double worse)
    {
        var metric = BuiltIn.Methods.Metrics.Describe(key);
        Assert.True(metric.Merit(new(better, 0)).Value > metric.Merit(new(worse, 0)).Value);
    }
}
