using CbctGrid.Core.Threading;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;
using CsCheck;

namespace CbctGrid.Studies.Tests;

public class JobCutsTests
{
    [Fact]
    public void Jobs_cover_any_number_of_histories_with_none_to_spare() =>
        Gen.Select(Gen.Long[0, 100_000_000], Gen.Int[1, 200], Gen.Int[0, 42], Gen.Long[0, 1000])
            .Sample(
                (cells, views, power, extra) =>
                {
                    var (cuts, histories) = (JobCuts.For(cells, views, null), (1L << power) + extra);
                    var jobs = cuts.JobsFor(histories);
                    Assert.InRange(histories, cuts.Start(jobs - 1) + 1, cuts.Start(jobs));
                    Assert.InRange(
                        cuts.Start(jobs + 1) - cuts.Start(jobs),
                        cuts.Start(jobs) - cuts.Start(jobs - 1),
                        cuts.FirstSize << cuts.Doublings
                    );
                },
                seed: "0N0XIzNsQ0O2",
                iter: 1000,
                threads: 1
            );

    [Fact]
    public void On_a_large_cluster_a_long_campaign_is_a_narrow_tree_with_each_job_in_it_once()
    {
        var text =
            "{scanner: {preset: zeego, detector: {binning: 60}}, phantom: {preset: head}, orbits: [{name: a, type: circle, views: 1}], "
            + "simulate: {engine: monte-carlo, histories_per_view: 90005, histories_per_job: 10}}";
        var campaign = (CampaignStep)LocalStudy.OfText("study", text, ".").Plan.Orbits[0].Arrays[0].Array.Parts[0].Step;
        var empty = new DirectRun(Workers.Serial, new Dictionary<string, float[]>());
        IEnumerable<Step> Leaves(Step step, double threads)
        {
            if (step is not SumStep sum || sum.Divide(empty, threads) is not [_, ..] parts)
                return [step];
            Assert.InRange(parts.Count, 2, 70);
            return parts.SelectMany(part => Leaves(sum.Part(part.From, part.To), threads * part.Share));
        }

        Assert.Equal(3, campaign.Inputs.Count);
        foreach (var (threads, fewest, most) in new[] { (4, 8, 20), (500, 1000, 2100), (100_000, 9001, 9001) })
        {
            var leaves = campaign.Inputs.SelectMany(step => Leaves(step, threads)).ToArray();
            Assert.InRange(leaves.DistinctBy(leaf => leaf.Key).Count(), fewest, most);
            Assert.Equal(90005, leaves.Sum(leaf => leaf.Cost.Seconds) / campaign.Campaign.SecondsPerHistory, 1e-3);
        }
    }
}
