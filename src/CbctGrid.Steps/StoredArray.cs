using System.Runtime.InteropServices;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Steps;

/// <summary>A run of floats in a step's result.</summary>
/// <param name="Step">The step.</param>
/// <param name="Count">How many floats.</param>
/// <param name="Skipped">How many floats stand before them.</param>
internal sealed record ArrayPart(Step Step, long Count, long Skipped = 0)
{
    /// <summary>Runs its step within another one, and stores nothing. The step's inputs must be stored.</summary>
    public float[] Compute(StepContext context)
    {
        var bytes = WeakPool.Rent<byte>(checked((int)Step.Cost.DiskBytes));
        Step.Run(context, new MemoryStream(bytes));
        var values = MemoryMarshal.Cast<byte, float>(bytes).Slice((int)Skipped, (int)Count).ToArray();
        WeakPool.Return(bytes);
        return values;
    }
}

/// <summary>A volume or a stack of projections that lies in the results of one or more steps.</summary>
/// <param name="Grid">Its shape and place.</param>
/// <param name="Producer">The step that, once finished, has all the parts stored.</param>
/// <param name="Parts">In order.</param>
internal sealed record StoredArray(VoxelGrid Grid, Step Producer, IReadOnlyList<ArrayPart> Parts)
{
    /// <summary>The memory of <see cref="CopyTo"/>.</summary>
    public const long CopyBytes = sizeof(float) * FloatsPerCopy;

    private const int FloatsPerCopy = 1 << 20;

    /// <summary>The floats at the start of one step's result.</summary>
    public static StoredArray Of(Step step, VoxelGrid grid) => new(grid, step, [new(step, grid.Count)]);

    /// <summary>The array of the same shape that each step stores so many arrays after this one.</summary>
    public StoredArray Later(int arrays) =>
        this with
        {
            Parts = [.. Parts.Select(part => part with { Skipped = arrays * part.Count })],
        };

    public bool IsStored(IStepResults results) => Parts.All(part => results.Has(part.Step));

    public Volume Read(IStepResults results) => new(Grid, Read(results, 0, Grid.Count));

    /// <summary>Some of the values, such as one view. Parts that hold none of them are not opened.</summary>
    public float[] Read(IStepResults results, long first, long count)
    {
        if (count > Volume.MaxValues)
        {
            throw new InputException(
                $"A step needs all {count:N0} values of a scan at once, and can hold {Volume.MaxValues:N0}. Bin the detector or use fewer views."
            );
        }

        var values = HugePages.Allocate<float>((int)count, clear: false);
        var start = 0L;
        foreach (var part in Parts)
        {
            var from = Math.Max(first, start);
            var to = Math.Min(first + count, start + part.Count);
            if (from < to)
            {
                using var stream = results.Open(part.Step);
                stream.Seek(sizeof(float) * (part.Skipped + from - start), SeekOrigin.Current);
                stream.ReadFloats(values.AsSpan((int)(from - first), (int)(to - from)));
            }

            start += part.Count;
        }

        return values;
    }

    /// <summary>Hands on its values in order, a piece at a time, without ever holding them all.</summary>
    public void CopyTo(Action<ReadOnlySpan<float>> write, IStepResults results)
    {
        var buffer = new float[FloatsPerCopy];
        foreach (var part in Parts)
        {
            using var stream = results.Open(part.Step);
            stream.Seek(sizeof(float) * part.Skipped, SeekOrigin.Current);
            for (var left = part.Count; left > 0; left -= buffer.Length)
            {
                var piece = buffer.AsSpan(0, (int)Math.Min(left, buffer.Length));
                stream.ReadFloats(piece);
                write(piece);
            }
        }
    }
}
