using CbctGrid.Core;
using CbctGrid.Core.Threading;
using CbctGrid.Transport;

namespace CbctGrid.Benchmarks.Transport;

/// <summary>Our rates on W2-water and W1 beside those of <see cref="McGpu"/>, in one run and on one thread.</summary>
internal static class TransportComparison
{
    // The two codes have their cross-sections from different tables, and only MC-GPU has Doppler broadening.
    private const double PhysicsTolerance = 0.005;
    private const double MaxStandardErrors = 4;

    public static void Run()
    {
        CompareOnPatient();
        CompareOnCylinder();
    }

    private static void CompareOnPatient()
    {
        var voxels = WaterPatient.Voxels();
        using var peer = new McGpu(voxels);
        var ours = WaterPatient.Run(voxels, withDose: false);
        PrintRates("W2-water, no dose", ours.Rate, peer.RunPlain());
        var theirs = peer.RunWithDose();
        PrintRates("W2-water, dose in every voxel", WaterPatient.Run(voxels, withDose: true).Rate, theirs.Rate);
        CheckEnergy("W2-water, left in the water", ours.Fates.InWater, theirs.Fates.InWater);
        CheckEnergy("W2-water, primary on the detector", ours.Fates.Primary, theirs.Fates.Primary);
        CheckEnergy("W2-water, scatter on the detector", ours.Fates.Scatter, theirs.Fates.Scatter);
    }

    private static void CompareOnCylinder()
    {
        using var peer = new McGpu(TransportBenchmark.Phantom().Voxels!);
        var ours = TransportBenchmark.Measure(Workers.Serial);
        PrintRates("W1, no dose", ours.Plain, peer.RunPlain());
        var theirs = peer.RunWithDose();
        PrintRates("W1, dose in every voxel", ours.WithDose, theirs.Rate);
        Console.WriteLine($"W1, with a steel screw: {ours.WithScrew:N0} ({ours.Plain / ours.WithScrew - 1:0%} more time)");
        CheckEnergy("W1, left in the water", ours.DepositedEv, theirs.Fates.InWater);
    }

    private static void PrintRates(string what, double ours, double theirs) =>
        Console.WriteLine($"{what}: {ours:N0} histories/s, MC-GPU {theirs:N0} ({ours / theirs:F1}x)");

    /// <summary>A ratio of rates means nothing unless both codes solve the same problem.</summary>
    private static void CheckEnergy(string what, Estimate ours, Estimate theirs)
    {
        Console.WriteLine(
            $"{what}: {ours.Value:F0} ± {ours.Stderr:F0} eV a history, MC-GPU {theirs.Value:F0} ± {theirs.Stderr:F0}"
                + $" ({ours.Value / theirs.Value - 1:+0.00%;-0.00%})"
        );
        var allowed = PhysicsTolerance * theirs.Value + MaxStandardErrors * double.Hypot(ours.Stderr, theirs.Stderr);
        if (!(Math.Abs(ours.Value - theirs.Value) <= allowed))
            throw new InvalidOperationException($"{what}: the two codes differ by more than {allowed:F0} eV.");
    }
}
