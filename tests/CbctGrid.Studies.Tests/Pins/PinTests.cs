using CbctGrid.Learning.Runtime;

namespace CbctGrid.Studies.Tests.Pins;

/// <summary>Results are stored under their steps' keys, so a result must not change while its key stays.</summary>
public sealed class PinTests
{
    public static TheoryData<string> Studies => [.. PinnedStudies.All.Select(study => study.Name)];

    [Theory]
    [MemberData(nameof(Studies))]
    public void A_step_gives_the_result_that_is_pinned_for_its_key(string name)
    {
        var study = PinnedStudies.All.Single(each => each.Name == name);
        if (study.NeedsLibtorch && !Libtorch.IsInstalled)
            Outside.Missing("libtorch is not installed; 'cbctgrid libtorch' fetches it");
        var file = PinFile.Of(study);
        var current = PinRun.Of(study);
        if (Environment.GetEnvironmentVariable(PinFile.RenewVariable) == "1")
            file.Renew(current, pins => study.IsRandom ? PinRun.WithNoise(study, pins) : pins);
        file.Check(current);
        Assert.All(current, pin => Assert.True(pin.Series.Values.Any(each => each.Rms > 0), $"{pin.Kind} gives only zeros."));
    }

    /// <summary>The test above holds each study to the kinds that it lists.</summary>
    [Fact]
    public void Every_kind_of_step_has_a_pin()
    {
        // A user's own measure has a new key in every run, so no stored result of it can go stale.
        string[] neverReused = ["UsersMeasure.UsersStep"];
        var unpinned = StepKinds.All.Except(neverReused).Except(PinnedStudies.All.SelectMany(study => study.Kinds)).ToArray();
        Assert.True(unpinned.Length == 0, $"No study in {nameof(PinnedStudies)} pins {string.Join(", ", unpinned)}. Add one.");
    }
}
