using CbctGrid.Core;
using CbctGrid.Reconstruction;
using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Reconstruction.Splitting;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Images;

/// <summary>FDK that holds neither the scan nor the volume: views are filtered in groups, and then each slab streams through them.</summary>
internal sealed class SplitFdk(ReconstructionStep whole) : SplitReconstruction(whole)
{
    public override string MemoryAdvice => "The reconstruction is split already, into slabs of at least 32 planes.";

    public override StepCost Cost => new(0, StoredArray.CopyBytes, sizeof(float) * Whole.Grid.Count);

    public override StepCost Overall =>
        new(
            Filtered.Concat(Slabs).Sum(job => job.Cost.Seconds),
            Filtered.Concat(Slabs).Append(this).Max(job => job.Cost.MemoryBytes),
            Cost.DiskBytes,
            sizeof(float) * (Filter.Upright.Rays + Whole.Grid.Count)
        );

    private FdkFilter Filter => field ??= new(Whole.Settings, Whole.Grid, Whole.Scan);

    private SplitProjector Projector => field ??= new(Whole.Grid, Filter.Upright, nested: null);

    private int[][] Groups => field ??= SplitProjector.Groups([.. Enumerable.Range(0, Whole.Scan.Views.Count)]);

    private Step[] Filtered => field ??= [.. Groups.Select(FilterJob)];

    private Step[] Slabs => field ??= [.. Projector.Slabs.Select(SlabJob)];

    public override IReadOnlyList<Step>? Needs(int stage, IStepResults results) =>
        stage switch
        {
            0 => Whole.Inputs,
            1 => Filtered,
            2 => Slabs,
            _ => null,
        };

    public override int StageAfter(int stage, IStepResults results) => stage + 1;

    public override double FractionBefore(int stage) => Math.Clamp(0.5 * (stage - 1), 0, 1);

    public override IEnumerable<Step> Frees(IStepResults results) => [.. Filtered, .. Slabs];

    public override void Run(StepContext context, Stream result)
    {
        var volume = new StoredArray(
            Whole.Grid,
            this,
            [.. Slabs.Zip(Projector.Slabs, (job, slab) => new ArrayPart(job, slab.Count))]
        );
        volume.CopyTo(result.WriteFloats, context);
        result.WriteJson<double[]>([0]);
    }

    protected override bool HasBegun(IStepResults results) => results.Has(Filtered[0]);

    private SplitJob FilterJob(int[] views, int index)
    {
        StepCost Cost()
        {
            var rays = (long)views.Length * Projector.Pixels;
            var held = (long)Projector.ViewsAtOnce * (Projector.Pixels + Whole.Scan.Detector.Pixels);
            return new(ReconstructionStep.SecondsPerRay * rays, sizeof(float) * held, sizeof(float) * rays);
        }

        return new(Whole, "filtered", 0, index, Cost, (context, result) => WriteFiltered(views, context, result));
    }

    private void WriteFiltered(int[] views, StepContext context, Stream result)
    {
        var from = Whole.Scan.Detector.Pixels;
        var to = Projector.Pixels;
        var measured = new float[Projector.ViewsAtOnce * from];
        var images = new float[Projector.ViewsAtOnce * to];
        var ramps = Filter.RampsFor(context.Workers);
        using var reader = new ArrayReader(Whole.Projections.Parts, context);
        foreach (var chunk in views.Chunk(Projector.ViewsAtOnce))
        {
            reader.Read((long)chunk[0] * from, measured.AsSpan(0, chunk.Length * from));
            foreach (var (i, view) in chunk.Index())
                Reconstructor.CheckImage(Whole.Scan.Detector, view, measured.AsSpan(i * from, from));
            context.Workers.For(chunk.Length, (i, slot) =>
                Filter.Apply(chunk[i], measured.AsSpan(i * from, from), ramps[slot], images.AsSpan(i * to, to))
            );
            result.WriteFloats(images.AsSpan(0, chunk.Length * to));
        }
    }

    private SplitJob SlabJob(SlabPart slab, int index)
    {
        var cost = new Lazy<StepCost>(() =>
            new(
                ReconstructionStep.SecondsFor(slab.Count, Whole.Scan.Views.Count, Projector.Pixels) / 2,
                Projector.BackBytes(),
                sizeof(float) * (long)slab.Count
            )
        );
        return new(
            Whole,
            "slab",
            0,
            index,
            () => cost.Value,
            (context, result) =>
            {
                var parts = Filtered.Zip(Groups, (job, views) => new ArrayPart(job, (long)views.Length * Projector.Pixels));
                using var reader = new ArrayReader([.. parts], context);
                result.WriteFloats(Projector.Back(slab, Filter.Batches, reader.ReadImage, feldkamp: true, context.Workers));
            }
        );
    }
}
