using System.Diagnostics;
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
    private const long SelfTestHistories = 100_000;

    /// <summary>Every case of one part of the work, with few histories. A compiler's fault can hide in any one branch.</summary>
    public static IEnumerable<DeviceCheck> SelfTest(Device device, DeviceWork work, CancellationToken cancellation) =>
        Of(work, device, Workers.Serial.With(cancellation), SelfTestHistories);

    public static IEnumerable<DeviceCheck> All(Device device, Workers workers, long histories) =>
        LanguageChecks
            .Run(device, workers.Cancellation)
            .Concat(Enum.GetValues<DeviceWork>().SelectMany(work => Of(work, device, workers, histories)));

    private static IEnumerable<DeviceCheck> Of(DeviceWork work, Device device, Workers workers, long histories) =>
        work switch
        {
            DeviceWork.Projection => ProjectorChecks.Run(device, workers),
            DeviceWork.Imaging => ImagingChecks.Run(device, workers),
            DeviceWork.Solvers => SolverChecks.Run(device, workers),
            DeviceWork.Transport => TransportChecks.Run(device, workers, histories),
            _ => throw new UnreachableException(),
        };
}
