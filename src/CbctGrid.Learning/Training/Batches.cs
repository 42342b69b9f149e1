using CbctGrid.Core.Randomness;
using CbctGrid.Learning.Models;
using CbctGrid.Learning.Networks;
using static TorchSharp.torch;

namespace CbctGrid.Learning.Training;

/// <summary>
/// Random patches of some samples. A batch depends on its stream alone, so a resumed run sees what an unbroken one would.
/// </summary>
internal sealed class Batches(string[] files, TrainingJob job, int slices)
{
    private const long MaxCachedFloats = 1L << 29;
    private const float MinBody = -0.6f;

    private readonly Dictionary<string, Block> cached = [];

    /// <summary>Patches, channels, slices, rows and columns.</summary>
    public Tensor Draw(RandomStream random)
    {
        int Below(int count) => (int)(random.NextUniform() * count);
        var is3D = job.Card.Network.Is3D;
        var samples = Enumerable.Range(0, job.Batch).Select(_ => Load(files[Below(files.Length)])).ToArray();
        int Side(int axis) =>
            Math.Min(
                samples.Min(sample => sample.Shape[axis]),
                axis == 1 && !is3D ? slices
                    : job.Patch > 0 ? job.Patch
                    : int.MaxValue
            );
        var channels = samples[0].Shape[0];
        var depth = Side(1);
        var rows = Side(2);
        var columns = Side(3);
        var batch = new Block(
            [job.Batch, channels, depth, rows, columns],
            new float[job.Batch * channels * depth * rows * columns]
        );
        foreach (var (index, (shape, values)) in samples.Index())
        {
            // A patch that would hang over a face is pushed back inside, so that the faces are seen as often as the middle.
            int Start(int axis, int side) =>
                is3D ? Math.Clamp(Below(shape[axis]) - side / 2, 0, shape[axis] - side) : Below(shape[axis] - side + 1);
            int Corner() => (Start(1, depth) * shape[2] + Start(2, rows)) * shape[3] + Start(3, columns);
            var corner = Corner();
            for (
                var tries = 0;
                job.Loss == LossKind.Cycle && tries < 20 && values[corner + rows / 2 * shape[3] + columns / 2] < MinBody;
                tries++
            )
                corner = Corner();
            var mirrored = random.NextUniform() < 0.5;
            for (var line = 0; line < channels * depth * rows; line++)
            {
                var target = batch[index].Slice(line * columns, columns);
                values
                    .AsSpan(
                        corner + ((line / rows / depth * shape[1] + line / rows % depth) * shape[2] + line % rows) * shape[3],
                        columns
                    )
                    .CopyTo(target);
                if (mirrored)
                    target.Reverse();
            }
        }

        return Network.From(batch);
    }

    private Block Load(string file)
    {
        if (cached.TryGetValue(file, out var sample))
            return sample;
        sample = SafeTensors.Read(file).Tensors[TrainingJob.SampleTensor];
        if (cached.Values.Sum(block => block.Values.LongLength) < MaxCachedFloats)
            cached[file] = sample;
        return sample;
    }
}
