using CbctGrid.Core;
using CbctGrid.Core.Threading;

namespace CbctGrid.Transport.Dose;

/// <summary>
/// Lowers the noise of a map of scattered photons' fluence. Each voxel is predicted from its neighbours alone, and how well that
/// works is measured on the map itself. The voxel's own value and the prediction are then weighted by their variances. So the
/// error holds the bias of the smoothing too, and with more histories the result tends to the plain one.
/// </summary>
internal sealed class ScatterSmoother
{
    // Voxels are of one kind if they have like matter, about as many neighbours, like noise, and lie alike to the beam's
    // edge. The noise keeps the few bright voxels by a narrow beam from speaking for the many dim ones.
    private const int MatterKinds = 24;
    private const int SupportKinds = 5;
    private const int NoiseKinds = 6;
    private const int EdgeKinds = 5;

    // The local mean of the misses is a bend in the fluence once its square passes this many variances of the prediction, which
    // is about 2.5 of its own standard errors. Averaging leaves half of a narrow bend, hence the gain.
    private const float BendThreshold = 2;
    private const float BendGain = 4;

    // With fewer scores than this, their typical size is taken from the neighbours.
    private const float FewScores = 4;

    // A miss of more standard errors than this is not noise, whatever the voxels round it show.
    private const double MostMiss = 4;

    private readonly MassMap masses;
    private readonly LikeNeighbours neighbours;
    private readonly float[] values;
    private readonly float[] variances;
    private readonly float[] predictions;
    private readonly float[] predictionVariances;
    private readonly float[] neighbourVariances;
    private readonly ushort[] kindOfVoxel;
    private readonly Kind[] kinds = new Kind[MatterKinds * SupportKinds * NoiseKinds * EdgeKinds];

    /// <param name="values">In proportion to the fluence, and within a few powers of ten of 1.</param>
    /// <param name="variances">Of the values, whose noise must be independent from voxel to voxel.</param>
    /// <param name="primary">The fluence of the unscattered photons, on the same scale.</param>
    /// <param name="masses">On the same grid.</param>
    /// <param name="workers">To compute on.</param>
    public ScatterSmoother(float[] values, float[] variances, float[] primary, MassMap masses, Workers workers)
    {
        this.values = values;
        this.variances = variances;
        this.masses = masses;
        neighbours = new(masses, workers);
        predictions = new float[values.Length];
        predictionVariances = new float[values.Length];
        neighbourVariances = new float[values.Length];
        kindOfVoxel = new ushort[values.Length];
        var misses = new float[values.Length];
        ForEachWithNeighbours(workers, voxel =>
        {
            (predictions[voxel], neighbourVariances[voxel], predictionVariances[voxel]) = neighbours.Mean(
                values,
                variances,
                voxel
            );
            misses[voxel] = values[voxel] - predictions[voxel];
            kindOfVoxel[voxel] = KindOf(voxel, EdgeOf(primary[voxel], neighbours.Mean(primary, voxel), predictions[voxel]));
        });
        ForEachWithNeighbours(workers, voxel =>
        {
            var bend = neighbours.Mean(misses, voxel);
            predictionVariances[voxel] += BendGain * Math.Max(0, bend * bend - BendThreshold * predictionVariances[voxel]);
        });
        MeasureKinds();
    }

    public Estimate At(int voxel)
    {
        double own = values[voxel];
        double ownVariance = variances[voxel];
        if (!IsPredicted(voxel))
            return new(own, Math.Sqrt(ownVariance));
        ref var kind = ref kinds[kindOfVoxel[voxel]];
        var prediction = kind.Gain * predictions[voxel];
        var doubt = predictionVariances[voxel] + kind.Roughness * prediction * prediction;

        // A value that is low by chance has a low variance too, and would weigh too much. The prediction gives the expected one.
        var scoreSize = own * own > FewScores * ownVariance ? ownVariance / own : neighbourVariances[voxel] / predictions[voxel];
        var noise = scoreSize * prediction;
        var miss = own - prediction;
        doubt = Math.Max(doubt, miss * miss - MostMiss * MostMiss * Math.Max(noise, ownVariance));
        var ownShare = doubt / (doubt + noise);
        var value = prediction + ownShare * miss;
        return new(value, Math.Sqrt(doubt * (1 - ownShare) * (1 - ownShare) + ownShare * ownShare * scoreSize * value));
    }

    /// <summary>
    /// Scatter falls steeply at the edge of a beam or a shadow, so the neighbours are too dim on its bright side and too bright on
    /// its dark side, by up to 15% in a single view. The primary photons show where that is.
    /// </summary>
    private static int EdgeOf(float primary, float primaryAround, float scatter)
    {
        var step = (primaryAround - primary) / scatter;
        if (primary < 0.6f * primaryAround)
            return step > 0.6f ? 4
                : step > 0.15f ? 3
                : step > 0.01f ? 2
                : 0;
        return primary > 1.15f * primaryAround && step < -0.2f ? 1 : 0;
    }

    private bool IsPredicted(int voxel) => predictions[voxel] > 0 && neighbourVariances[voxel] > 0;

    private ushort KindOf(int voxel, int edge)
    {
        var matter = Math.Clamp((int)MathF.Round(2 * MathF.Log2(masses.Sensitivities[voxel])) + 4, 0, MatterKinds - 1);
        var support = (int)((SupportKinds - 1) * neighbours.Support(voxel) + 0.2f);
        var scores = IsPredicted(voxel) ? predictions[voxel] * predictions[voxel] / neighbourVariances[voxel] : 1;
        var noise = Math.Clamp((int)(MathF.Log2(scores) / 2.5f), 0, NoiseKinds - 1);
        return (ushort)(((matter * SupportKinds + support) * NoiseKinds + noise) * EdgeKinds + edge);
    }

    private void ForEachWithNeighbours(Workers workers, Action<int> action)
    {
        var grid = masses.Grid;
        workers.For(grid.Ny * grid.Nz, row =>
        {
            for (var voxel = row * grid.Nx; voxel < (row + 1) * grid.Nx; voxel++)
            {
                if (neighbours.HasAny(voxel))
                    action(voxel);
            }
        });
    }

    private void MeasureKinds()
    {
        for (var voxel = 0; voxel < values.Length; voxel++)
        {
            if (IsPredicted(voxel))
                kinds[kindOfVoxel[voxel]].AddToGain(values[voxel], predictions[voxel]);
        }

        for (var voxel = 0; voxel < values.Length; voxel++)
        {
            if (!IsPredicted(voxel))
                continue;
            ref var kind = ref kinds[kindOfVoxel[voxel]];
            var prediction = kind.Gain * predictions[voxel];
            var miss = values[voxel] - prediction;
            var square = (double)predictions[voxel] * predictions[voxel];
            kind.AddToRoughness(
                (miss * miss - variances[voxel] - predictionVariances[voxel]) / square,
                (neighbourVariances[voxel] + predictionVariances[voxel]) / square
            );
        }
    }

    /// <summary>How the voxels of one kind differ from their predictions.</summary>
    private struct Kind
    {
        private double values;
        private double predictions;
        private double excess;
        private double weight;

        /// <summary>The factor on the predictions that makes them right on average.</summary>
        public readonly double Gain => values > 0 ? values / predictions : 1;

        /// <summary>
        /// The relative variance of the misses that noise does not explain. It cannot be negative, so this is about the mean of
        /// the values that its own error allows. A kind with few voxels is thus hardly smoothed.
        /// </summary>
        public readonly double Roughness
        {
            get
            {
                var mean = excess / weight;
                var variance = 2 / weight;
                return (mean + Math.Sqrt(mean * mean + 8 / Math.PI * variance)) / 2;
            }
        }

        public void AddToGain(double value, double prediction)
        {
            values += value;
            predictions += prediction;
        }

        public void AddToRoughness(double relativeExcess, double relativeNoise)
        {
            excess += relativeExcess / (relativeNoise * relativeNoise);
            weight += 1 / (relativeNoise * relativeNoise);
        }
    }
}
