using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;

namespace CbctGrid.Planning.Tests;

public class RankingTests
{
    [Fact]
    public void An_infeasible_orbit_never_wins_and_close_scores_tie()
    {
        var placings = Ranking.Rank(
            [
                new("blocked", false, new(9, 0.1)),
                new("a", true, new(5, 0.1)),
                new("b", true, new(5.2, 0.1)),
                new("c", true, new(4, 0.1)),
            ],
            true
        );
        Assert.Equal([("b", 1), ("a", 1), ("c", 3), ("blocked", null)], placings.Select(p => (p.Contender.Name, p.Rank)));
        Assert.Equal(["a"], placings[0].TiedWith);
        Assert.Empty(placings[2].TiedWith);
    }

    [Fact]
    public void Lower_can_be_better() =>
        Assert.Equal("low", Ranking.Rank([new("high", true, new(2, 0)), new("low", true, new(1, 0))], false)[0].Contender.Name);

    [Theory]
    [InlineData(90, 180, 90, 0, true)]
    [InlineData(90, 180, 180, 0, false)]
    [InlineData(90, 180, 135, -0.01, false)]
    [InlineData(90, 180, 10, 90, true)]
    [InlineData(350, 10, 5, 20, true)]
    [InlineData(-10, 10, 355, 20, true)]
    [InlineData(350, 10, 180, 20, false)]
    [InlineData(0, 360, 359.5, 20, true)]
    public void Blocked_directions_wrap_round_and_have_definite_limits(
        double from,
        double to,
        double azimuth,
        double elevation,
        bool blocked
    ) =>
        Assert.Equal(
            blocked,
            new BlockedDirections(from, to, 0, 90).Blocks(Point3.Origin + 785 * new Direction(azimuth, elevation).Unit())
        );
}
