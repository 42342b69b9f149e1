using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Dose;

/// <summary>Absorbed dose on a grid, in mGy: each voxel's energy over its mass. It is 0 where there is hardly any mass.</summary>
internal sealed class DoseMap
{
    private const double SkinPatchRadiusMm = 5.64;

    private readonly MassMap masses;

    /// <param name="tally">With a dose grid.</param>
    /// <param name="masses">On the same grid.</param>
    /// <param name="photons">All that the scan emits into the beam.</param>
    public DoseMap(DoseTally tally, MassMap masses, double photons)
    {
        this.masses = masses;
        Dose = new(masses.Grid);
        Uncertainty = new(masses.Grid);
        var energyEv = tally.VoxelEnergyEv();
        for (var voxel = 0; voxel < masses.Grams.Length; voxel++)
        {
            if (masses.Labels[voxel] == MassMap.Empty)
                continue;
            var dose = Milligray(energyEv(voxel), masses.Grams[voxel], photons);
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
    public double[] DoseVolumeHistogram(int label)
    {
        var doses = Dose.Values.Where((_, voxel) => masses.Labels[voxel] == label).OrderDescending().ToArray();
        return doses.Length == 0
            ? []
            : [.. Enumerable.Range(0, 101).Select(percent => (double)doses[(doses.Length - 1L) * percent / 100])];
    }

    /// <summary>
    /// The highest mean dose of the surface voxels in a patch of 1 cm2, and where that is. Null if there is no surface.
    /// </summary>
    /// <param name="isPatient">False for labels such as the table's, which count as outside.</param>
    public (Estimate Dose, Point3 Position)? PeakSkinDose(Func<int, bool> isPatient)
    {
        var grid = masses.Grid;

        // Bone that lies bare where a volume was cut off is not skin.
        var skin = Surface(voxel => masses.Labels[voxel] != MassMap.Empty && isPatient(masses.Labels[voxel]))
            .Where(voxel => !masses.HoldsBoneOrMetal[voxel])
            .ToHashSet();
        IEnumerable<int> Reach(int axis) =>
            Enumerable
                .Range(0, 1 + 2 * (int)(SkinPatchRadiusMm / grid.Spacing()[axis]))
                .Select(step => step - (int)(SkinPatchRadiusMm / grid.Spacing()[axis]));
        var patch = (
            from i in Reach(0)
            from j in Reach(1)
            from k in Reach(2)
            where (grid.Steps * new Vec3(i, j, k)).Length() <= SkinPatchRadiusMm
            select (i, j, k)
        ).ToArray();
        Estimate PatchMean(int voxel)
        {
            double grams = 0;
            double energy = 0;
            double variance = 0;
            foreach (var near in Neighbours(voxel, patch).Where(skin.Contains))
            {
                grams += masses.Grams[near];
                energy += masses.Grams[near] * Dose.Values[near];
                variance += Math.Pow(masses.Grams[near] * Uncertainty.Values[near], 2);
            }

            return new(energy / grams, Math.Sqrt(variance) / grams);
        }

        if (skin.Count == 0)
            return null;
        var peak = skin.Order().MaxBy(voxel => PatchMean(voxel).Value);
        return (PatchMean(peak), grid.Position(peak % grid.Nx, peak / grid.Nx % grid.Ny, peak / grid.Nx / grid.Ny));
    }

    /// <summary>The voxels of the patient that touch the space round it, which is flooded from the faces of the grid.</summary>
    private IEnumerable<int> Surface(Func<int, bool> inPatient)
    {
        (int, int, int)[] faces = [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)];
        var grid = masses.Grid;
        bool OnFace(int voxel) =>
            (voxel + 1) % grid.Nx <= 1 || (voxel / grid.Nx + 1) % grid.Ny <= 1 || (voxel / grid.Nx / grid.Ny + 1) % grid.Nz <= 1;
        var seen = new bool[grid.Count];
        var open = new Queue<int>(Enumerable.Range(0, seen.Length).Where(voxel => seen[voxel] = OnFace(voxel)));
        while (open.TryDequeue(out var voxel))
        {
            if (inPatient(voxel))
            {
                yield return voxel;
                continue;
            }

            foreach (var near in Neighbours(voxel, faces))
            {
                if (!seen[near])
                    open.Enqueue(near);
                seen[near] = true;
            }
        }
    }

    private IEnumerable<int> Neighbours(int voxel, (int I, int J, int K)[] offsets)
    {
        var grid = masses.Grid;
        foreach (var offset in offsets)
        {
            var i = voxel % grid.Nx + offset.I;
            var j = voxel / grid.Nx % grid.Ny + offset.J;
            var k = voxel / grid.Nx / grid.Ny + offset.K;
            if ((uint)i < grid.Nx && (uint)j < grid.Ny && (uint)k < grid.Nz)
                yield return grid.IndexOf(i, j, k);
        }
    }
}
