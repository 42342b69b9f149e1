using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Projection.Imaging;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.Steps;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Studies.MonteCarlo;

/// <summary>
/// Compares a scan's scatter with its primary: in the first view everywhere, and over the orbit in the field's middle.
/// </summary>
/// <param name="acquisition">The scan.</param>
/// <param name="primary">The stack of primary images.</param>
/// <param name="scatter">The stack of scatter images.</param>
/// <param name="blocks">A ratio of noisy pixels is mostly noise, so they are joined until a side has at most this many.</param>
internal abstract class ScatterMeasure(Acquisition acquisition, StoredArray primary, StoredArray scatter, int blocks)
    : MeasureStep
{
    public const string RatioPicture = "scatter_to_primary",
        ScatterPicture = "scatter";
    public const string PrimaryCurve = "primary_profile",
        ScatterCurve = "scatter_profile",
        RatioCurve = "scatter_to_primary_profile";

    public override IReadOnlyList<Step> Inputs => [primary.Producer];

    public override StepCost Cost => new(0.2, 16L * primary.Grid.Nx * primary.Grid.Ny);

    public override IEnumerable<string> Metrics => [DoseMetrics.ScatterToPrimary];

    protected Acquisition Acquisition => acquisition;

    /// <summary>
    /// A tenth of the detector's columns and rows round the field's middle or its target, but at most half of the field's.
    /// </summary>
    public static int[] MiddlePixels(Beam beam, View view, DetectorSize size)
    {
        static IEnumerable<int> Near(double? target, int first, int lit, int count) =>
            Enumerable
                .Range(0, count)
                .Where(i =>
                    Math.Abs(i - Math.Clamp(target ?? first + (lit - 1) / 2.0, 0, count - 1))
                    <= Math.Max(0.5, Math.Min(count / 20.0, lit / 4.0))
                );
        var window = beam.LitPixels(view, size);
        (double Column, double Row, double)? aim = beam.Collimation?.Target is { } point ? view.Project(size, point) : null;
        return
        [
            .. from row in Near(aim?.Row, window.Row, window.Rows, size.Rows)
            from column in Near(aim?.Column, window.Column, window.Columns, size.Columns)
            select row * size.Columns + column,
        ];
    }

    protected sealed override Findings Measure(StepContext context)
    {
        var (direct, scattered) = (Binned(primary, context), Binned(scatter, context));
        var ratio = direct with { Values = [.. scattered.Values.Zip(direct.Values, (s, p) => p > 0 ? s / p : 0)] };
        var findings = new Findings { Pictures = { [RatioPicture] = ratio, [ScatterPicture] = scattered } };

        double[] positions =
        [
            .. Enumerable.Range(0, ratio.Width).Select(x => (x + 0.5) * ratio.WidthMm / ratio.Width - ratio.WidthMm / 2),
        ];
        var size = acquisition.Scan.Detector;
        var band = MiddlePixels(acquisition.Beam, acquisition.Scan.Views[0], size)
            .Select(pixel => (size.Rows - 1 - pixel / size.Columns) * ratio.Height / size.Rows)
            .Distinct()
            .ToArray();
        double[] Profile(Picture picture) =>
            [.. positions.Select((_, x) => band.Average(y => (double)picture.Values[y * picture.Width + x]))];
        findings.Curves[PrimaryCurve] = new(positions, Profile(direct), []);
        findings.Curves[ScatterCurve] = new(positions, Profile(scattered), []);
        findings.Curves[RatioCurve] = new(
            positions,
            [.. Profile(scattered).Zip(Profile(direct), (s, p) => p > 0 ? s / p : 0)],
            []
        );

        var (inMiddle, scatteredInMiddle) = MeasureOrbit(findings, context);
        if (inMiddle.Value > 0)
        {
            var value = scatteredInMiddle.Value / inMiddle.Value;
            findings.Metrics[DoseMetrics.ScatterToPrimary] = new(
                value,
                double.Hypot(scatteredInMiddle.Stderr, value * inMiddle.Stderr) / inMiddle.Value
            );
        }

        return findings;
    }

    /// <summary>Adds what the engine has to say, and returns the signals in the middle pixels, summed over the orbit.</summary>
    protected abstract (Estimate Primary, Estimate Scatter) MeasureOrbit(Findings findings, StepContext context);

    private Picture Binned(StoredArray stack, IStepResults results)
    {
        var (grid, spacing) = (stack.Grid, stack.Grid.Spacing());
        var view = stack.Read(results, 0, grid.Nx * grid.Ny);
        return Picture.Sampled(grid.Nx, grid.Ny, spacing.X, spacing.Y, (x, y) => view[(grid.Ny - 1 - y) * grid.Nx + x], blocks);
    }
}

/// <summary>Also finds out whether the Monte Carlo engine had enough histories.</summary>
internal sealed class MonteCarloMeasure(
    Acquisition acquisition,
    StoredArray primary,
    StoredArray scatter,
    IReadOnlyList<ImageCampaignStep> campaigns,
    bool withDeposit
) : ScatterMeasure(acquisition, primary, scatter, blocks: 24)
{
    /// <summary>With fewer photons in a pixel, a line integral is biased by over 0.05.</summary>
    public const double UsablePhotons = 10;

    public override IEnumerable<string> Metrics => withDeposit ? [.. base.Metrics, DoseMetrics.Deposited] : base.Metrics;

    protected override object Subject => new { MonteCarlo = campaigns.Select(step => step.Key), withDeposit };

    protected override (Estimate Primary, Estimate Scatter) MeasureOrbit(Findings findings, StepContext context)
    {
        var parts = campaigns.Select(step => (Summary: step.Summary(context), Share: step.Campaign.Shares.Sum())).ToArray();
        if (withDeposit)
        {
            findings.Metrics[DoseMetrics.Deposited] = Estimate
                .Sum(parts.Select(part => part.Summary.DepositedEv.Scaled(part.Share)))
                .Scaled(1 / parts.Sum(part => part.Share));
        }

        var (darkest, share) = parts.MinBy(part => part.Summary.DarkPhotons);
        var wanted = campaigns[0].Stop.TargetError is { } target ? 1 / (target * target) : UsablePhotons;
        if (darkest.DarkPhotons < wanted)
        {
            // If the dark parts got nothing, they have less than about one photon in a block of pixels.
            var photons = Math.Max(
                darkest.DarkPhotons,
                Math.Min(1, (double)ImageTally.Blocks / campaigns[0].Campaign.Acquisition.Scan.Detector.Pixels)
            );
            var goal = campaigns[0].Stop.TargetError is null ? "a usable image" : "the target uncertainty";
            findings.Warnings.Add(
                $"Too few histories for {goal}: pixels behind the phantom get {darkest.DarkPhotons:0.###} photons and need {wanted:0}. "
                    + $"Set histories_per_view to {(darkest.DarkPhotons < photons ? "more than" : "about")} "
                    + $"{1.05 * darkest.Histories / share * wanted / photons:0.#e0}, "
                    + "bin the detector, or use the hybrid engine."
            );
        }

        return (
            Estimate.Sum(parts.Select(part => part.Summary.MiddlePrimary)),
            Estimate.Sum(parts.Select(part => part.Summary.MiddleScatter))
        );
    }
}

/// <summary>Also finds out whether the hybrid engine's scatter had enough histories.</summary>
internal sealed class HybridMeasure(Acquisition acquisition, StoredArray primary, StoredArray scatter, ScatterPlan plan)
    : ScatterMeasure(acquisition, primary, scatter, blocks: 256)
{
    private const double UsableError = 0.06,
        GoodError = 0.02;

    private readonly StoredArray primary = primary,
        scatter = scatter;

    protected override object Subject => new { Hybrid = primary.Producer.Key };

    protected override (Estimate Primary, Estimate Scatter) MeasureOrbit(Findings findings, StepContext context)
    {
        var (pixels, scan) = ((long)primary.Grid.Nx * primary.Grid.Ny, Acquisition.Scan);
        double InMiddle(StoredArray stack, int view)
        {
            var middle = MiddlePixels(Acquisition.Beam, scan.Views[view], scan.Detector);
            var rows = stack.Read(context, view * pixels + middle[0], middle[^1] - middle[0] + 1);
            return middle.Sum(pixel => (double)rows[pixel - middle[0]]);
        }

        var error = Math.Sqrt(plan.Steps.Values.Average(step => Math.Pow(step.Read(context).RelativeError, 2)));
        if (error > UsableError)
        {
            findings.Warnings.Add(
                $"The scatter estimate is uncertain by {error:0%}. For {GoodError:0%}, "
                    + $"set scatter_histories to about {plan.Steps.Values.First().Histories * Math.Pow(error / GoodError, 2):0.#e0}."
            );
        }

        // Each simulated view's error carries over to the views that are blended from it.
        var views = Enumerable.Range(0, primary.Grid.Nz).Select(view => (View: view, Scatter: InMiddle(scatter, view))).ToArray();
        var carried = views
            .SelectMany(view => plan.Blend(view.View).Select(part => (part.Step, Amount: part.Weight * view.Scatter)))
            .GroupBy(part => part.Step);
        return (
            new(views.Sum(view => InMiddle(primary, view.View)), 0),
            Estimate.Sum(
                carried.Select(parts =>
                    new Estimate(1, parts.Key.Read(context).RelativeError).Scaled(parts.Sum(part => part.Amount))
                )
            )
        );
    }
}
