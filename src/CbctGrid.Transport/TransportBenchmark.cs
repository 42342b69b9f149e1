using System.Diagnostics;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Spectra;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Transport;

/// <summary>Histories a second, on all the threads together.</summary>
/// <param name="Plain">With the image and the energy in each label.</param>
/// <param name="WithDose">With dose in every voxel as well.</param>
/// <param name="WithScrew">As plain, with a steel screw 5 mm across and 40 mm long in the middle of the water.</param>
/// <param name="DepositedEv">The energy that a history leaves in the water, to compare with other codes.</param>
internal sealed record TransportRates(double Plain, double WithDose, double WithScrew, Estimate DepositedEv);

/// <summary>
/// Workload W1: a water cylinder 200 mm across and long, in 256^3 voxels of 1 mm with air round it, in a 60 keV beam that
/// fills a 400 x 300 mm ideal detector. There is no variance reduction.
/// </summary>
internal static class TransportBenchmark
{
    public static View View { get; } = new(new(0, -785, 0), new(0, 415, 0), Vec3.UnitX, Vec3.UnitZ);

    public static Phantom Phantom()
    {
        var grid = VoxelGrid.Centered(256, 256, 256, new(1, 1, 1));
        var tissues = new byte[grid.Count];
        var densities = new float[grid.Count];
        for (var index = 0; index < tissues.Length; index++)
        {
            var x = (index & 255) - 127.5;
            var y = (index >> 8 & 255) - 127.5;
            var z = (index >> 16) - 127.5;
            var inWater = x * x + y * y <= 100 * 100 && Math.Abs(z) <= 100;
            (tissues[index], densities[index]) = inWater ? ((byte)1, 1) : ((byte)0, (float)MaterialLibrary.Air.Density);
        }

        return new(
            new(grid, [new("air", MaterialLibrary.Air), new("water", MaterialLibrary.Water)], tissues, densities),
            [],
            null
        );
    }

    public static Simulation Simulate(Phantom phantom) =>
        new(new(phantom), new(Spectrum.Monochromatic(60)), new(), new(400, 300));

    /// <summary>Takes about three seconds. Each rate is the best of several rounds, which take turns.</summary>
    public static TransportRates Measure(Workers workers)
    {
        const int Rounds = 5;
        var histories = 8L * workers.Count * Batch.FullSize;
        var phantom = Phantom();
        var screw = new Body(Shape.Cylinder(default, 2.5, 40, new(1, 1, 1)), MaterialLibrary.Find("steel")!, "screw");
        var plain = Simulate(phantom);
        var withScrew = Simulate(phantom with { Bodies = [screw] });
        (Simulation Simulation, DoseTally Dose)[] cases =
        [
            (plain, plain.NewDose()),
            (plain, plain.NewDose(new(phantom.Voxels!.Grid))),
            (withScrew, withScrew.NewDose()),
        ];
        var image = plain.NewImage();
        var best = new double[cases.Length];
        for (var round = 0; round < Rounds; round++)
        {
            foreach (var (index, (simulation, dose)) in cases.Index())
            {
                var clock = Stopwatch.StartNew();
                simulation.Run(Batch.Cut(View, seed: round, 0, histories), _ => image, dose, workers);
                best[index] = Math.Max(best[index], histories / clock.Elapsed.TotalSeconds);
            }
        }

        return new(best[0], best[1], best[2], cases[0].Dose.LabelEnergyEv(1));
    }
}
