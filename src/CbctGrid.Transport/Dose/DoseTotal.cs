using CbctGrid.Core;
using CbctGrid.Core.Materials;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Dose;

/// <summary>One term of a weighted sum of doses.</summary>
/// <param name="Region">Where.</param>
/// <param name="Weight">The factor on its mean dose.</param>
/// <param name="Response">What is dosed there; null for the region's own matter.</param>
internal readonly record struct DoseTerm(DoseRegion Region, double Weight = 1, DoseResponse? Response = null);

/// <summary>What one or more scans of one scene deposit together.</summary>
/// <param name="scans">Tallies with the same options, each with all the photons that its scan emits into the beam.</param>
internal sealed class DoseTotal(params IReadOnlyList<(DoseTally Tally, double Photons)> scans)
{
    private const int Groups = GroupedScores.Groups;

    private readonly long[] histories = [.. scans.Select(scan => scan.Tally.Histories)];

    public long Histories => histories.Sum();

    public double Photons => scans.Sum(scan => scan.Photons);

    /// <summary>Any of the tallies, to ask where a score lies.</summary>
    public DoseTally Layout => scans[0].Tally;

    /// <summary>The mean dose of a region that has a mass, in mGy.</summary>
    public Estimate Milligray(DoseRegion region, DoseResponse? response = null) => Milligray([new DoseTerm(region, 1, response)]);

    /// <summary>A weighted sum of mean doses. Its error allows for the histories that score in several terms.</summary>
    public Estimate Milligray(IEnumerable<DoseTerm> terms) =>
        Weighted([
            .. from term in terms
            from region in term.Region.Cells
            select (
                Layout.CellOfRegion(region, term.Response),
                term.Weight * PhotonEnergy.MilligrayPerKevPerGram / term.Region.Grams
            ),
        ]);

    /// <summary>The sum of some cells over all photons, in the cells' own unit.</summary>
    public Estimate Sum(params IEnumerable<int> cells) => Weighted([.. cells.Select(cell => (cell, 1.0))]);

    /// <summary>The energy in a voxel of the dose map, in keV.</summary>
    public Estimate VoxelKev(int voxel, PhotonPart part = PhotonPart.Whole)
    {
        var value = 0.0;
        var variance = 0.0;
        for (var scan = 0; scan < histories.Length; scan++)
        {
            var (mean, error) = scans[scan].Tally.Voxels!.Mean(histories[scan], voxel, part).Scaled(scans[scan].Photons);
            value += mean;
            variance += error * error;
        }

        return new(value, Math.Sqrt(variance));
    }

    /// <summary>The energy in a voxel if its matter were skin, in keV, as one half of the histories estimates it.</summary>
    public double SkinKev(int voxel, int half)
    {
        var value = 0.0;
        for (var scan = 0; scan < histories.Length; scan++)
            value += 2 * scans[scan].Tally.Voxels!.SkinSum(voxel, half) / histories[scan] * scans[scan].Photons;
        return value;
    }

    /// <summary>
    /// The error comes from how far each group of histories is off the mean. Groups are summed over the scans first, since two
    /// scans with the same views draw the same random numbers.
    /// </summary>
    private Estimate Weighted((int Cell, double Weight)[] cells)
    {
        var total = 0.0;
        var residuals = new double[Groups];
        foreach (var (scan, (tally, photons)) in scans.Index())
        {
            var sums = new double[Groups];
            foreach (var (cell, weight) in cells)
            {
                for (var group = 0; group < Groups; group++)
                    sums[group] += weight * tally.Regions.Sum(cell, group);
            }

            var mean = sums.Sum() / histories[scan];
            total += photons * mean;
            for (var group = 0; group < Groups; group++)
                residuals[group] += photons * (sums[group] - mean * tally.Regions.HistoriesIn(group)) / histories[scan];
        }

        return new(total, Math.Sqrt(residuals.Sum(each => each * each) * Groups / (Groups - 1)));
    }
}
