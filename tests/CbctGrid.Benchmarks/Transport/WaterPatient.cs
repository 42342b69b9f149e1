using System.Diagnostics;
using CbctGrid.Benchmarks.Workloads;
using CbctGrid.Core;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Transport;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Benchmarks.Transport;

/// <summary>Workload W2-water: the sample CT as water at its density, with air below -900 HU, in the beam of W1.</summary>
internal static class WaterPatient
{
    private const float AirLimitHu = -900;
    private const int Rounds = 5;
    private const long Histories = 16 * Batch.FullSize;

    public static VoxelPhantom Voxels()
    {
        var ct = VolumeFormats.Open(SamplePatient.Ct).Read();
        return new(
            VoxelGrid.Centered(ct.Grid.Nx, ct.Grid.Ny, ct.Grid.Nz, ct.Grid.Spacing()),
            [new("air", MaterialLibrary.Air), new("water", MaterialLibrary.Water)],
            Array.ConvertAll(ct.Values, hu => (byte)(hu < AirLimitHu ? 0 : 1)),
            Array.ConvertAll(ct.Values, hu => hu < AirLimitHu ? (float)MaterialLibrary.Air.Density : 1 + hu / 1000)
        );
    }

    /// <summary>Histories a second on one thread in the best of several rounds, and what all of them found.</summary>
    public static (double Rate, EnergyFates Fates) Run(VoxelPhantom voxels, bool withDose)
    {
        var simulation = TransportBenchmark.Simulate(new(voxels, [], null));
        var image = simulation.NewImage();
        var dose = simulation.NewDose(new(withDose ? voxels.Grid : null));
        var best = 0.0;
        for (var round = 0; round < Rounds; round++)
        {
            var clock = Stopwatch.StartNew();
            simulation.Run(Batch.Cut(TransportBenchmark.View, seed: round, 0, Histories), _ => image, dose, Workers.Serial);
            best = Math.Max(best, Histories / clock.Elapsed.TotalSeconds);
        }

        Estimate OnDetector(ImagePart part) =>
            Estimate.Sum(Enumerable.Range(0, image.Size.Pixels).Select(pixel => image.Pixel(part, pixel)));
        return (best, new(dose.LabelEnergyEv(1), OnDetector(ImagePart.Primary), OnDetector(ImagePart.Scatter)));
    }
}
