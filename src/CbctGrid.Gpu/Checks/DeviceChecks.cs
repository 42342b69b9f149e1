using CbctGrid.Core.Threading;
using CbctGrid.Gpu.Devices;

namespace CbctGrid.Gpu.Checks;

/// <summary>How far a device's result is from the CPU's.</summary>
/// <param name="Name">What was compared.</param>
/// <param name="Difference">Not a number if the device gave none.</param>
/// <param name="Limit">The most that passes.</param>
/// <param name="Unit">Of both.</param>
internal sealed record DeviceCheck(string Name, double Difference, double Limit, string Unit)
{
    public bool Passes => Difference <= Limit;

    public static DeviceCheck Relative(string name, ReadOnlySpan<float> found, ReadOnlySpan<float> expected, double limit = 1e-4)
    {
        var differences = 0.0;
        var squares = 0.0;
        for (var i = 0; i < expected.Length; i++)
            (differences, squares) = (
                differences + Math.Pow((double)found[i] - expected[i], 2),
                squares + (double)expected[i] * expected[i]
            );
        return new(name, Math.Sqrt(differences / squares), limit, "relative RMS");
    }
}

/// <summary>Runs every kernel on small made-up cases, beside the CPU's own code.</summary>
internal static class DeviceChecks
{
    /// <summary>One case of each kind, with few histories.</summary>
    public static IEnumerable<DeviceCheck> SelfTest(Device device, CancellationToken cancellation)
    {
        var workers = Workers.Serial.With(cancellation);
        return ProjectorChecks
            .Run(device, workers, ProjectorChecks.Cases.Take(1))
            .Concat(ImagingChecks.Run(device, workers))
            .Concat(SolverChecks.Run(device, workers))
            .Concat(TransportChecks.Run(device, workers, TransportChecks.Cases.Take(1), histories: 100_000));
    }

    public static IEnumerable<DeviceCheck> All(Device device, Workers workers, long histories) =>
        LanguageChecks
            .Run(device, workers.Cancellation)
            .Concat(ProjectorChecks.Run(device, workers, ProjectorChecks.Cases))
            .Concat(ImagingChecks.Run(device, workers))
            .Concat(SolverChecks.Run(device, workers))
            .Concat(TransportChecks.Run(device, workers, TransportChecks.Cases, histories));
}
