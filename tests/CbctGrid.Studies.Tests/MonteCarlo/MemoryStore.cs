using CbctGrid.Core.Threading;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Studies.Tests.MonteCarlo;

/// <summary>Runs studies without a silo, lists what it computes, and can break a step off.</summary>
internal sealed class MemoryStore : DirectRun
{
    private readonly Dictionary<string, float[]> voxels;
    private byte[]? checkpoint;

    public MemoryStore(Workers? workers = null)
        : this(workers ?? Workers.Shared, []) { }

    private MemoryStore(Workers workers, Dictionary<string, float[]> voxels)
        : base(workers, voxels) => this.voxels = voxels;

    /// <summary>The steps that were not found in the store.</summary>
    public List<Step> Computed { get; } = [];

    /// <summary>A step that has reported this much progress saves a checkpoint and is then broken off, once.</summary>
    public double? BreakAt { get; set; }

    public override bool IsCheckpointDue => Progress >= BreakAt;

    private double Progress { get; set; }

    /// <summary>Plans a study, and keeps its volumes for its steps.</summary>
    public StudyPlan Open(string text, string folder)
    {
        var (plan, read) = LocalStudy.OfText("study.yaml", text, folder);
        foreach (var (hash, values) in read)
            voxels[hash] = values;
        return plan;
    }

    public StudyResults Run(string text, string folder = ".")
    {
        var plan = Open(text, folder);
        Finish(plan.Root);
        return StudyResults.Collect(plan, this, new Dictionary<string, string>());
    }

    public float[] Array(OrbitResult orbit, string name) =>
        orbit.Plan.Arrays.Single(array => array.Name == name).Array.Read(this).Values;

    public override void Report(double fraction) => Progress = fraction;

    public override Stream? OpenCheckpoint() => checkpoint is null ? null : new MemoryStream(checkpoint);

    public override void SaveCheckpoint(Action<Stream> write)
    {
        var stream = new MemoryStream();
        write(stream);
        (checkpoint, BreakAt) = (stream.ToArray(), null);
        throw new OperationCanceledException();
    }

    protected override ArraySegment<byte> Compute(Step step)
    {
        Progress = 0;
        var result = base.Compute(step);
        checkpoint = null;
        Computed.Add(step);
        return result;
    }
}
