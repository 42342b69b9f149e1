using CbctGrid.Gpu.Devices;
using ILGPU;

namespace CbctGrid.Gpu.Checks;

/// <summary>Whether compiled code means what its C# does. A failure here is ILGPU's or the driver's, and explains others.</summary>
internal static class LanguageChecks
{
    private const int Inputs = 64;

    /// <summary>In the order of <see cref="LanguageKernels.Evaluate"/>.</summary>
    private static readonly (string Name, Func<int, int> OnHost)[] Functions =
    [
        ("integers that wrap round", LanguageKernels.WrappingHash),
        ("a value from before a loop's last turn", LanguageKernels.ValueBeforeLastTurn),
        ("values that a loop swaps", LanguageKernels.SwappedAndCarriedOn),
        ("comparison with not a number", LanguageKernels.TurnsUntilNaN),
        ("a condition as a float", LanguageKernels.TruthAsFloat),
    ];

    public static IEnumerable<DeviceCheck> Run(Device device, CancellationToken cancellation)
    {
        var found = new int[Inputs * LanguageKernels.Functions];
        using (var session = device.Reserve(cancellation))
        {
            var results = session.Allocate<int>(found.Length);
            session.Launch(LanguageKernels.Evaluate, new Index1D(Inputs), results);
            session.Read(results, found);
        }

        foreach (var (index, (name, onHost)) in Functions.Index())
        {
            var wrong = Enumerable
                .Range(0, Inputs)
                .Count(input => found[LanguageKernels.Functions * input + index] != onHost(input));
            yield return new(name, wrong, 0, "wrong results");
        }
    }
}
