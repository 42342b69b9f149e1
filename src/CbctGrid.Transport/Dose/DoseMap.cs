using CbctGrid.Core;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Dose;

/// <summary>
/// The patient's absorbed dose on a grid, in mGy: each voxel's energy over its mass. It is 0 where there is hardly any mass.
/// </summary>
internal sealed class DoseMap
{
    private const int Percentiles = 100;

    private readonly MassMap masses;

    /// <param name="total">With a dose grid.</param>
    /// <param name="masses">On the same grid.</param>
    /// <param name="workers">To compute on.</param>
    public DoseMap(DoseTotal total, MassMap masses, Workers workers)
    {
        this.masses = masses;
        Dose = new(masses.Grid);
        Uncertainty = new(masses.Grid);
        var energy = total.Layout.Options.SmoothsScatter ? WithSmoothScatter(total, workers) : voxel => total.VoxelKev(voxel);
        ForEachFilled(workers, voxel =>
        {
            var dose = energy(voxel).Scaled(PhotonEnergy.MilligrayPerKevPerGram / masses.Grams[voxel]);
            Dose.Values[voxel] = (float)dose.Value;
            Uncertainty.Values[voxel] = (float)dose.Stderr;
        });
    }

    public Volume Dose { get; }

    /// <summary>One standard error, in mGy.</summary>
    public Volume Uncertainty { get; }

    public static Estimate Milligray(Estimate evPerPhoton, double grams, double photons) =>
        evPerPhoton.Scaled(photons / 1000 * PhotonEnergy.MilligrayPerKevPerGram / grams);

    /// <summary>
    /// The relative error of a typical voxel that matters: the root mean square error over the root mean square dose, in the
    /// voxels with more than the mean dose. The threshold is not tied to the maximum, which is itself noisy.
    /// </summary>
    public double RelativeError()
    {
        var mean = Dose.Values.Sum(dose => (double)dose) / Math.Max(1, masses.Labels.Length - masses.Labels.Count(MassMap.Empty));
        double errors = 0;
        double doses = 0;
        for (var voxel = 0; voxel < masses.Labels.Length; voxel++)
        {
            if (Dose.Values[voxel] <= mean)
                continue;
            errors += (double)Uncertainty.Values[voxel] * Uncertainty.Values[voxel];
            doses += (double)Dose.Values[voxel] * Dose.Values[voxel];
        }

        return doses == 0 ? 1 : Math.Sqrt(errors / doses);
    }

    /// <summary>
    /// The dose-volume histogram of a label: the doses, in mGy, that 0%, 1% and so on up to 100% of its voxels exceed. Empty if
    /// the label fills most of no voxel.
    /// </summary>
    public double[] DoseVolumeHistogram(int label) =>
        Histogram([.. Dose.Values.Where((_, voxel) => masses.Labels[voxel] == label)]);

    /// <summary>The same for each organ of a phantom. Each of its voxels that is not gas has the map's dose at its centre.</summary>
    public double[][] DoseVolumeHistograms(VoxelPhantom phantom, OrganMap map)
    {
        var grid = masses.Grid;
        int[] Along(int axis) =>
            [
                .. Enumerable
                    .Range(0, phantom.Grid.Size(axis))
                    .Select(index =>
                        (phantom.Grid.Origin[axis] + index * phantom.Grid.Spacing()[axis] - grid.Origin[axis])
                        / grid.Spacing()[axis]
                    )
                    .Select(at => (int)Math.Clamp(Math.Round(at), 0, grid.Size(axis) - 1)),
            ];
        var xs = Along(0);
        var ys = Along(1);
        var zs = Along(2);
        var doses = Enumerable.Range(0, map.ZoneCount + 1).Select(_ => new List<float>()).ToArray();
        for (var voxel = 0; voxel < map.Zones.Length; voxel++)
        {
            if (map.Zones[voxel] == 0 || phantom.Densities[voxel] < MassMap.GasDensity)
                continue;
            var inMap = grid.IndexOf(xs[voxel % xs.Length], ys[voxel / xs.Length % ys.Length], zs[voxel / xs.Length / ys.Length]);
            if (masses.Labels[inMap] != MassMap.Empty)
                doses[map.Zones[voxel]].Add(Dose.Values[inMap]);
        }

        return [.. map.Organs.Select(organ => Histogram([.. organ.Zones.SelectMany(zone => doses[zone])]))];
    }

    private static double[] Histogram(float[] doses)
    {
        if (doses.Length == 0)
            return [];
        Array.Sort(doses);
        return
        [
            .. Enumerable
                .Range(0, Percentiles + 1)
                .Select(step => (double)doses[^(int)(1 + (doses.Length - 1L) * step / Percentiles)]),
        ];
    }

    /// <summary>The primary photons' energy has the sharp edges of the beam and of shadows, and stays as it was scored.</summary>
    private Func<int, Estimate> WithSmoothScatter(DoseTotal total, Workers workers)
    {
        // The energy that a unit of fluence leaves, on a scale that keeps variances within the range of a float.
        var perGram = total.Photons / masses.Grams.Sum(grams => (double)grams);
        double PerFluence(int voxel) => perGram * masses.Grams[voxel] * masses.Sensitivities[voxel];
        var values = new float[masses.Grid.Count];
        var primaries = new float[masses.Grid.Count];
        var variances = new float[masses.Grid.Count];
        ForEachFilled(workers, voxel =>
        {
            var (value, error) = total.VoxelKev(voxel, PhotonPart.Scatter).Scaled(1 / PerFluence(voxel));
            primaries[voxel] = (float)(total.VoxelKev(voxel, PhotonPart.Primary).Value / PerFluence(voxel));
            values[voxel] = (float)value;
            variances[voxel] = (float)(error * error);
        });
        var smoother = new ScatterSmoother(values, variances, primaries, masses, workers);
        return voxel =>
        {
            var primary = total.VoxelKev(voxel, PhotonPart.Primary);
            var scatter = smoother.At(voxel).Scaled(PerFluence(voxel));
            return new(primary.Value + scatter.Value, double.Hypot(primary.Stderr, scatter.Stderr));
        };
    }

    private void ForEachFilled(Workers workers, Action<int> action) => workers.For(masses.Grid.Ny * masses.Grid.Nz, row =>
        {
            for (var voxel = row * masses.Grid.Nx; voxel < (row + 1) * masses.Grid.Nx; voxel++)
            {
                if (masses.Labels[voxel] != MassMap.Empty)
                    action(voxel);
            }
        });
}
