using Xunit.Sdk;

namespace CbctGrid.Studies.Tests.Pins;

/// <summary>The rules by which pins fail and are renewed.</summary>
public sealed class PinFileTests : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly PinFile file;

    public PinFileTests()
    {
        file = new(scratch["pins.json"]);
        var noise = new OrderedDictionary<string, Moments> { ["floats"] = new(0, 1, 1, 1) };
        file.Renew([PinOf("old", 1, 2, 3, 4)], pins => [pins[0] with { Noise = noise }]);
    }

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(1, 2, 3, 4.1)]
    [InlineData(4, 3, 2, 1)]
    public void A_changed_result_under_an_old_key_fails_and_is_not_renewed(double a, double b, double c, double d)
    {
        var before = File.ReadAllText(scratch["pins.json"]);
        Pin[] changed = [PinOf("old", a, b, c, d)];
        Assert.Contains("AlgorithmVersions", Assert.Throws<TrueException>(() => file.Check(changed)).Message);
        Assert.Contains("AlgorithmVersions", Assert.Throws<TrueException>(() => file.Renew(changed, pins => pins)).Message);
        Assert.Equal(before, File.ReadAllText(scratch["pins.json"]));
    }

    [Fact]
    public void A_new_key_fails_until_it_is_renewed()
    {
        Pin[] raised = [PinOf("new", 5, 6)];
        Assert.Contains(PinFile.RenewVariable, Assert.Throws<TrueException>(() => file.Check(raised)).Message);
        file.Renew(raised, pins => pins);
        file.Check(raised);
        Assert.Equal("new", Assert.Single(file.Read()).Key);
    }

    [Fact]
    public void Only_another_processor_is_allowed_the_noise_and_no_more()
    {
        var pinned = file.Read()[0];
        Assert.NotEmpty(pinned.Differences(PinOf("old", 1, 2, 3, 4.5)));
        Assert.Empty(pinned.Differences(PinOf("old", 1, 2, 3, 4.5) with { Processor = "another" }));
        Assert.NotEmpty(pinned.Differences(PinOf("old", 1, 2, 3, 14) with { Processor = "another" }));
    }

    private static Pin PinOf(string key, params double[] values) =>
        new("Kind", key, Pin.ThisProcessor, new() { ["floats"] = Moments.Of(values) });
}
