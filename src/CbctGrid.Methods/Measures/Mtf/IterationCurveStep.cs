using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Images;
using CbctGrid.Quality.Noise;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Measures;

/// <summary>
/// Measures resolution and noise in what some reconstructions recorded: first a window for each gauge, then the patches.
/// </summary>
/// <param name="own">Of the orbit's scan.</param>
/// <param name="probed">Of the same with the probes, or null.</param>
/// <param name="repeat">Of a second scan, if noise is measured on the difference.</param>
/// <param name="gauges">One for each wire.</param>
/// <param name="waterPerMm">What is 0 HU.</param>
internal sealed class IterationCurveStep(
    ReconstructionStep own,
    ReconstructionStep? probed,
    ReconstructionStep? repeat,
    IReadOnlyList<Gauge> gauges,
    double waterPerMm
) : MeasureStep
{
    public override IReadOnlyList<Step> Inputs => [.. new[] { own, probed, repeat }.OfType<Step>()];

    public override StepCost Cost => new(0.05 * own.Recording!.Iterations.Length, 100 * own.Recording.SnapshotLength());

    public override IEnumerable<string> Metrics => [EqualNoise.Iterations.Key];

    protected override object Subject =>
        new
        {
            AlgorithmVersions.Resolution,
            IterationCurve = new[] { own.Key, probed?.Key, repeat?.Key },
            gauges,
            waterPerMm,
        };

    protected override Findings Measure(StepContext context)
    {
        var done = new[] { own, repeat }.OfType<ReconstructionStep>().Min(step => step.Residuals(context).Length);
        var points = new IterationPoint?[own.Recording!.Iterations.Count(iteration => iteration <= done)];
        context.Workers.For(points.Length, snapshot => points[snapshot] = PointAt(snapshot, context));
        return new() { Iterations = [.. points.OfType<IterationPoint>()] };
    }

    /// <summary>Null where a line cannot be measured, as happens in the first iterations.</summary>
    private IterationPoint? PointAt(int snapshot, IStepResults results)
    {
        var images = own.Snapshot(snapshot, results);
        var lines = probed?.Snapshot(snapshot, results) ?? images;
        for (var gauge = 0; probed is not null && gauge < gauges.Count; gauge++)
            TensorPrimitives.Subtract(lines[gauge].Values, images[gauge].Values, lines[gauge].Values);

        var patches = Stacked(images[gauges.Count..]);
        if (repeat is not null)
            NoiseStep.SubtractRepeat(patches, Stacked(repeat.Snapshot(snapshot, results)[gauges.Count..]));
        var noise = NoisePower.Deviation(
            patches,
            [.. Enumerable.Range(0, patches.Grid.Nz).Select(k => new Patch(0, 0, k))],
            patches.Grid.Nx
        );
        try
        {
            var found = gauges.Select((gauge, index) => gauge.Measure(lines[index], gauges)).ToArray();
            return new(own.Recording!.Iterations[snapshot], noise.Scaled(1000 / waterPerMm), MtfStep.MetricsOf(gauges, found))
            {
                Lines = new(
                    gauges
                        .Zip(lines)
                        .Where(_ => probed is not null)
                        .Select(each => KeyValuePair.Create(each.First.Name, each.First.EndOn(each.Second)))
                ),
            };
        }
        catch (InputException)
        {
            return null;
        }
    }

    private static Volume Stacked(Volume[] patches) =>
        new(patches[0].Grid with { Nz = patches.Length }, [.. patches.SelectMany(patch => patch.Values)]);
}
