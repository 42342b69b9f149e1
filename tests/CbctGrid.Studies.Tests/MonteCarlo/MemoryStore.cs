using System.Collections.Concurrent;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Plans;
using CbctGrid.Studies.Results;
using CbctGrid.Studies.Steps;

namespace CbctGrid.Studies.Tests.MonteCarlo;

/// <summary>Runs studies one step after another, without a silo, and keeps their results in memory.</summary>
internal sealed class MemoryStore(Workers? workers = null) : StepContext
{
    private readonly Dictionary<string, byte[]> results = [];
    private readonly ConcurrentDictionary<string, object> shared = [];
    private Dictionary<string, float[]> voxels = [];
    private byte[]? checkpoint;

    /// <summary>The steps that were not found in the store.</summary>
    public List<Step> Computed { get; } = [];

    /// <summary>A step that has reported this much progress saves a checkpoint and is then broken off, once.</summary>
    public double? BreakAt { get; set; }

    public override Workers Workers => workers ?? Workers.Shared;

    public override bool IsCheckpointDue => Progress >= BreakAt;

    private double Progress { get; set; }

    /// <summary>Plans a study, and keeps its volumes for its steps.</summary>
    public StudyPlan Open(string text, string folder)
    {
        (var plan, voxels) = LocalStudy.OfText("study.yaml", text, folder);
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

    public override bool Has(Step step) => results.ContainsKey(step.Key);

    public override Stream Open(Step step) => new MemoryStream(results[step.Key]);

    public override Volume Read(InputVolume input) => new(input.Grid, [.. voxels[input.Sha256]]);

    public override void Report(double fraction) => Progress = fraction;

    public override Stream? OpenCheckpoint() => checkpoint is null ? null : new MemoryStream(checkpoint);

    public override void SaveCheckpoint(Action<Stream> write)
    {
        (checkpoint, BreakAt) = (Bytes(write), null);
        throw new OperationCanceledException();
    }

    public override T Shared<T>(string key, Func<T> make) => (T)shared.GetOrAdd(key, _ => make());

    private static byte[] Bytes(Action<Stream> write)
    {
        var stream = new MemoryStream();
        write(stream);
        return stream.ToArray();
    }

    public void Finish(Step step)
    {
        if (Has(step))
            return;
        for (var stage = 0; step.Needs(stage, this) is { } needed; stage++)
        {
            foreach (var input in needed)
                Finish(input);
        }

        if (!step.HasResult)
            return;
        Progress = 0;
        results[step.Key] = Bytes(stream => step.Run(this, stream));
        checkpoint = null;
        Computed.Add(step);
    }
}
