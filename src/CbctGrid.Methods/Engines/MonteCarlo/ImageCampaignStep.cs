using CbctGrid.Core;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Steps;
using CbctGrid.Transport;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Methods.Engines;

/// <summary>What some views' histories came to.</summary>
/// <param name="Histories">In all these views.</param>
/// <param name="DarkPhotons">The photons in a pixel of the darkest part of the darkest view.</param>
/// <param name="DepositedEv">In the phantom, per history.</param>
/// <param name="MiddlePrimary">The signal in the detector's middle, summed over the views.</param>
/// <param name="MiddleScatter">The same for scatter.</param>
internal sealed record ImageSummary(
    long Histories,
    double DarkPhotons,
    Estimate DepositedEv,
    Estimate MiddlePrimary,
    Estimate MiddleScatter
);

/// <summary>An image that the engine stores for each view besides the line integrals.</summary>
internal sealed record ImageOutput(ImagePart Part, bool Uncertainty);

/// <summary>
/// Some consecutive views from the Monte Carlo engine. The result is their line integrals, then each of the outputs for all of
/// them, then an <see cref="ImageSummary"/>, then the dose tally.
/// </summary>
internal sealed class ImageCampaignStep(Campaign campaign, Stop stop, IReadOnlyList<ImageOutput> outputs, int repeat)
    : CampaignStep(campaign, stop)
{
    public long Rays => (long)Campaign.Acquisition.Scan.Detector.Pixels * Campaign.Shares.Length;

    public override StepCost Cost =>
        new(
            1e-7 * Rays * outputs.Count,
            Campaign.MemoryBytes,
            4 * Rays * (1 + outputs.Count) + 12 * (Campaign.Dose.Grid?.Count ?? 0)
        );

    protected override object Identity =>
        new
        {
            Images = Campaign.Key,
            Readout = new
            {
                Operator = AlgorithmVersions.Operator
                    + (Campaign.Acquisition.Detector.Grid is null ? 0 : AlgorithmVersions.GridYield),
                Campaign.Acquisition.Detector,
                First = Campaign.Acquisition.Scan.Views[0],
                repeat,
            },
            Exposure = Campaign.Acquisition.PhotonsPerSteradian?.Skip(Campaign.FirstView).Take(Campaign.Shares.Length),
            Stop,
            outputs,
        };

    public ImageSummary Summary(IStepResults results)
    {
        using var stream = OpenAtSummary(results);
        return stream.ReadJson<ImageSummary>();
    }

    protected override void AddTo(DoseTally dose, IStepResults results)
    {
        using var stream = OpenAtSummary(results);
        stream.ReadJson<ImageSummary>();
        stream.AddTo([dose]);
    }

    protected override double RelativeError(ImageTally[] images, DoseTally dose, StepContext context) =>
        1 / Math.Sqrt(DarkPhotons(images, context));

    protected override void Write(ImageTally[] images, DoseTally dose, StepContext context, Stream result)
    {
        var acquisition = Campaign.Acquisition.Controlled(context);
        var views = Campaign.Views;
        var readouts = Readouts(context);
        var orbitStream = acquisition.OrbitStream();
        var lineIntegrals = new float[Rays];
        context.Workers.For(images.Length, index =>
        {
            var view = Campaign.FirstView + index;
            readouts[index]
                .Read(
                    images[index],
                    views.Views[index],
                    acquisition.PhotonsPerSteradian?[view],
                    acquisition.NoiseStream(orbitStream, view, repeat),
                    lineIntegrals.AsSpan(index * views.Detector.Pixels, views.Detector.Pixels)
                );
        });
        result.WriteFloats(lineIntegrals);
        foreach (var (output, image) in outputs.SelectMany(output => images.Select(image => (output, image))))
            result.WriteFloats(image.Image(output.Part, output.Uncertainty));
        Estimate Middle(ImagePart part) =>
            Estimate.Sum(
                from index in Enumerable.Range(0, images.Length)
                from pixel in ScatterMeasure.MiddlePixels(
                    acquisition.BeamAt(Campaign.FirstView + index),
                    views.Views[index],
                    views.Detector
                )
                select images[index].Pixel(part, pixel)
            );
        result.WriteJson(
            new ImageSummary(
                dose.Histories,
                DarkPhotons(images, context),
                dose.Deposited(Campaign.Acquisition.Phantom, context),
                Middle(ImagePart.Primary),
                Middle(ImagePart.Scatter)
            )
        );
        result.WriteTallies([dose]);
    }

    private double DarkPhotons(ImageTally[] images, StepContext context) =>
        images.Zip(Readouts(context), Campaign.Views.Views).Min(each => each.First.DarkPhotons(each.Second.AirScan(each.Third)));

    /// <summary>One for each of its views.</summary>
    private MonteCarloReadout[] Readouts(StepContext context)
    {
        var acquisition = Campaign.Acquisition.Controlled(context);
        return
        [
            .. Enumerable.Range(Campaign.FirstView, Campaign.Shares.Length).Select(view => acquisition.Readout(view, context)),
        ];
    }

    private Stream OpenAtSummary(IStepResults results)
    {
        var stream = results.Open(this);
        stream.Seek(sizeof(float) * Rays * (1 + outputs.Count), SeekOrigin.Current);
        return stream;
    }
}
