using CbctGrid.Core;
using CbctGrid.Pipeline.Photons;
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
        var pixels = (long)primary.Grid.Nx * primary.Grid.Ny;
        var scan = Acquisition.Scan;
        double InMiddle(StoredArray stack, int view)
        {
            var middle = MiddlePixels(Acquisition.BeamAt(view), scan.Views[view], scan.Detector);
            var rows = stack.Read(context, view * pixels + middle[0], middle[^1] - middle[0] + 1);
            return middle.Sum(pixel => (double)rows[pixel - middle[0]]);
        }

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
        var views = Enumerable.Range(0, primary.Grid.Nz).Select(view => (View: view, Scatter: InMiddle(scatter, view))).ToArray();
        var carried = views
            .SelectMany(view =>
                plan.Blend(view.View, controlled.KvpAt(view.View)).Select(part => (part.Step, Amount: part.Weight * view.Scatter))
            )
            .GroupBy(part => part.Step.View);
        return (
            new(views.Sum(view => InMiddle(primary, view.View)), 0),
            Estimate.Sum(
                carried.Select(parts =>
                    new Estimate(1, parts.First().Step.Read(context).RelativeError).Scaled(parts.Sum(part => part.Amount))
                )
            )
        );
    }
}
