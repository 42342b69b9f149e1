using CbctGrid.Core;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Spectra;
using CbctGrid.Studies.Steps;

namespace CbctGrid.Studies.Measures;

/// <summary>The RMS difference between a volume and the phantom's own attenuation, inside the body.</summary>
/// <param name="volume">The reconstruction.</param>
/// <param name="phantom">The truth.</param>
/// <param name="spectrum">What the truth's attenuation is averaged over.</param>
internal sealed class ErrorStep(StoredArray volume, PhantomStep phantom, Spectrum spectrum) : MeasureStep
{
    private const int Groups = 16;

    /// <summary>Denser than air and most padding, yet thinner than lung.</summary>
    private const double LeastShareOfWater = 0.1;

    public override IReadOnlyList<Step> Inputs => [volume.Producer, phantom];

    public override StepCost Cost =>
        new(1e-7 * volume.Grid.Count, 2 * sizeof(float) * volume.Grid.Count + 5 * phantom.VoxelCount);

    public override IEnumerable<string> Metrics => ["rmse_hu", "rmse_per_mm"];

    protected override object Subject =>
        new
        {
            Error = volume.Producer.Key,
            Phantom = phantom.Key,
            spectrum,
        };

    protected override Findings Measure(StepContext context)
    {
        var (image, water) = (volume.Read(context).Values, spectrum.Mean(MaterialLibrary.Water.Attenuation));
        var truth = PhantomSampler
            .Sample(phantom.Load(context), volume.Grid, material => spectrum.Mean(material.Attenuation), context.Workers)
            .Values;

        // Rows are dealt to the groups in turn, so each group samples the whole body and their spread is noise, not anatomy.
        var (squares, counts) = (new double[Groups], new double[Groups]);
        for (var voxel = 0; voxel < truth.Length; voxel++)
        {
            if (truth[voxel] < LeastShareOfWater * water)
                continue;
            var (slice, row) = Math.DivRem(voxel / volume.Grid.Nx, volume.Grid.Ny);
            var (group, error) = ((row + 5 * slice) % Groups, (double)image[voxel] - truth[voxel]);
            (squares[group], counts[group]) = (squares[group] + error * error, counts[group] + 1);
        }

        if (counts.Count(count => count > 0) < 2)
            throw new InputException(
                "The RMS error cannot be measured, because the reconstructed volume holds none of the phantom. Move or enlarge it."
            );
        var rmse = Estimate.Jackknife(
            Math.Sqrt(squares.Sum() / counts.Sum()),
            [.. squares.Zip(counts, (square, count) => Math.Sqrt((squares.Sum() - square) / (counts.Sum() - count)))]
        );
        return new() { Metrics = { ["rmse_hu"] = rmse.Scaled(1000 / water), ["rmse_per_mm"] = rmse } };
    }
}
