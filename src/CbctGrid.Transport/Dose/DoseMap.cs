using CbctGrid.Core;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;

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
    public DoseMap(DoseTotal total, MassMap masses)
    {
        this.masses = masses;
        Dose = new(masses.Grid);
        Uncertainty = new(masses.Grid);
        for (var voxel = 0; voxel < masses.Grams.Length; voxel++)
        {
            if (masses.Labels[voxel] == MassMap.Empty)
                continue;
            var dose = total.VoxelKev(voxel).Scaled(PhotonEnergy.MilligrayPerKevPerGram / masses.Grams[voxel]);
            Dose.Values[voxel] = (float)dose.Value;
            Uncertainty.Values[voxel] = (float)dose.Stderr;
        }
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
        var filled = Enumerable.Range(0, masses.Labels.Length).Where(voxel => masses.Labels[voxel] != MassMap.Empty).ToArray();
        var mean = filled.Sum(voxel => (double)Dose.Values[voxel]) / Math.Max(1, filled.Length);
        var high = Array.FindAll(filled, voxel => Dose.Values[voxel] > mean);
        double Squares(Volume volume) => high.Sum(voxel => Math.Pow(volume.Values[voxel], 2));
        return high.Length == 0 ? 1 : Math.Sqrt(Squares(Uncertainty) / Squares(Dose));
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
}
