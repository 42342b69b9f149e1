using CbctGrid.Core;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Engines;

/// <summary>Also finds out whether the hybrid engine's scatter had enough histories.</summary>
internal sealed class HybridMeasure(Acquisition acquisition, StoredArray primary, StoredArray scatter, ScatterPlan plan)
    : ScatterMeasure(acquisition, primary, scatter, blocks: 256)
{
    private const double UsableError = 0.06;
    private const double GoodError = 0.02;

    private readonly StoredArray primary = primary;
    private readonly StoredArray scatter = scatter;

    protected override object Subject => new { Hybrid = primary.Producer.Key };

    protected override (Estimate Primary, Estimate Scatter) MeasureOrbit(Findings findings, StepContext context)
    {
        var error = Math.Sqrt(plan.Steps.Average(step => Math.Pow(step.Read(context).RelativeError, 2)));
        if (error > UsableError)
        {
            findings.Warnings.Add(
                $"The scatter estimate is uncertain by {error:0%}. For {GoodError:0%}, "
                    + $"set scatter_histories to about {plan.Steps[0].Histories * Math.Pow(error / GoodError, 2):0.#e0}."
            );
        }

        // Each simulated view's error carries over to the views that are blended from it. Its voltages share their photons.
        var controlled = Acquisition.Controlled(context);
        var views = InMiddle(context);
        var carried = views
            .SelectMany(view =>
                plan.Blend(view.View, controlled.KvpAt(view.View)).Select(part => (part.Step, Amount: part.Weight * view.Scatter))
            )
            .GroupBy(part => part.Step.View);
        return (
            new(views.Sum(view => view.Primary), 0),
            Estimate.Sum(
                carried.Select(parts =>
                    new Estimate(1, parts.First().Step.Read(context).RelativeError).Scaled(parts.Sum(part => part.Amount))
                )
            )
        );
    }

    /// <summary>Each view's signals in the middle pixels. A batch is opened once, since opening checks all its bytes.</summary>
    private (int View, double Primary, double Scatter)[] InMiddle(StepContext context)
    {
        var scan = Acquisition.Scan;
        var batches = ProjectionBatchStep.Cut(scan).ToArray();
        var sums = new (int View, double Primary, double Scatter)[scan.Views.Count];
        context.Workers.For(batches.Length, batch =>
        {
            using var stream = context.Open(primary.Parts[batch].Step);
            foreach (var (place, view) in batches[batch].Index())
            {
                var middle = MiddlePixels(Acquisition.BeamAt(view), scan.Views[view], scan.Detector);
                var rows = new float[middle[^1] - middle[0] + 1];
                double Sum(StoredArray stack)
                {
                    stream.Position =
                        sizeof(float) * (stack.Parts[batch].Skipped + (long)place * scan.Detector.Pixels + middle[0]);
                    stream.ReadFloats(rows);
                    return middle.Sum(pixel => (double)rows[pixel - middle[0]]);
                }

                sums[view] = (view, Sum(primary), Sum(scatter));
            }
        });
        return sums;
    }
}
