using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using CbctGrid.Core;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Steps;

/// <summary>
/// Runs steps one after another on the calling thread and its helpers, without a store, and keeps their results in memory. It is
/// for work that is over in seconds, and has nothing to resume. No result may pass 2 GB.
/// </summary>
/// <param name="workers">The threads.</param>
/// <param name="voxels">The values of the study's volumes, by hash.</param>
internal class DirectRun(Workers workers, IReadOnlyDictionary<string, float[]> voxels) : StepContext
{
    private readonly Dictionary<string, ArraySegment<byte>> results = [];
    private readonly ConcurrentDictionary<string, object> shared = [];

    public override Workers Workers => workers;

    public override bool IsCheckpointDue => false;

    /// <summary>Runs a step, after all that it needs.</summary>
    public void Finish(Step step)
    {
        if (Has(step))
            return;
        if (step.Divided is { } divided && divided.IsWanted(this))
            step = divided;
        int After(int stage) => (step as DividedStep)?.StageAfter(stage, this) ?? stage + 1;
        for (var stage = step.FirstStage(this); step.Needs(stage, this) is { } needed; stage = After(stage))
        {
            foreach (var input in needed)
                Finish(input);
        }

        if (!step.HasResult)
            return;
        var result = Compute(step);
        foreach (var freed in step.Frees(this).ToArray())
            results.Remove(freed.Key);
        results[step.Key] = result;
    }

    public override bool Has(Step step) => step is InputStep { Unchanged: not null } || results.ContainsKey(step.Key);

    public override Stream Open(Step step)
    {
        if (step is InputStep { Unchanged: { } input })
            return new FloatStream(voxels[input.Sha256]);
        if (!results.TryGetValue(step.Key, out var bytes))
            throw new MissingResultException($"The result of a {step.Activity} step is missing.");
        return new MemoryStream(bytes.Array!, 0, bytes.Count, writable: false);
    }

    public override Volume Read(InputVolume input) => new(input.Grid, [.. voxels[input.Sha256]]);

    public override float[] Borrow(StoredArray array) =>
        array.Parts is [{ Step: InputStep { Unchanged: { } input }, Skipped: 0 } part] && part.Count == input.Grid.Count
            ? voxels[input.Sha256]
            : base.Borrow(array);

    public override void Report(double fraction) { }

    public override Stream? OpenCheckpoint() => null;

    public override void SaveCheckpoint(Action<Stream> write) { }

    public override T Shared<T>(string key, Func<T> make) => (T)shared.GetOrAdd(key, _ => make());

    protected virtual ArraySegment<byte> Compute(Step step)
    {
        var result = new MemoryStream((int)Math.Min(step.Cost.DiskBytes, Array.MaxLength));
        HugePages.Advise(result.GetBuffer());
        step.Run(this, result);
        return new(result.GetBuffer(), 0, (int)result.Length);
    }

    /// <summary>Reads an array as its bytes, without a copy of it.</summary>
    private sealed unsafe class FloatStream : UnmanagedMemoryStream
    {
        private PinnedGCHandle<float[]> pinned;

        public FloatStream(float[] values)
        {
            pinned = new(values);
            Initialize(
                (byte*)pinned.GetAddressOfArrayData(),
                sizeof(float) * values.LongLength,
                sizeof(float) * values.LongLength,
                FileAccess.Read
            );
        }

        protected override void Dispose(bool disposing)
        {
            base.Dispose(disposing);
            pinned.Dispose();
        }
    }
}
