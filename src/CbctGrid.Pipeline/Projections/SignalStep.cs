using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Steps;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Pipeline.Projections;

/// <summary>
/// The air scan that an engine divides some consecutive views by, in the unit of its primary and scatter images, so that the line
/// integral is -ln((primary + scatter) / air). An engine without scatter stores no primary image, so that follows here.
/// </summary>
/// <param name="acquisition">The scan.</param>
/// <param name="settings">The operator's, without noise.</param>
/// <param name="scatter">Tells which kind of engine it is.</param>
/// <param name="firstView">Of the scan.</param>
/// <param name="viewCount">How many.</param>
internal sealed class SignalStep(
    Acquisition acquisition,
    OperatorSettings settings,
    ScatterOrigin scatter,
    int firstView,
    int viewCount
) : Step
{
    public override string Activity => "air scan";

    public override IReadOnlyList<Step> Inputs => [acquisition.Phantom, .. acquisition.ControlSteps];

    /// <summary>That of projecting what it traces, and of the photons that calibrate a transported scintillator.</summary>
    public override StepCost Cost
    {
        get
        {
            var tracing = new ProjectionBatchStep(Traced(acquisition), settings, 0, firstView, viewCount, null).Cost;
            var calibration = scatter == ScatterOrigin.Transported ? 1 : 0;
            return new(tracing.Seconds + calibration, tracing.MemoryBytes + 4 * Rays * Images, 4 * Rays * Images);
        }
    }

    protected override object Identity =>
        new
        {
            Signals = scatter,
            Versions = new[] { acquisition.OperatorVersion, AlgorithmVersions.Projector, AlgorithmVersions.PhotonTables },
            Transport = scatter == ScatterOrigin.None ? 0 : AlgorithmVersions.Transport,
            Phantom = Traced(acquisition).Phantom.Key,
            Beam = acquisition.BeamKey,
            acquisition.Detector,
            First = acquisition.Scan.Views[0],
            Views = acquisition.Scan.Slice(firstView, viewCount),
            firstView,
            settings,
        };

    private long Rays => (long)acquisition.Scan.Detector.Pixels * viewCount;

    private int Images => scatter == ScatterOrigin.None ? 2 : 1;

    /// <summary>What a data set needs and the engine does not give, by file name.</summary>
    public static IEnumerable<(string Name, StoredArray Array)> Stacks(
        Acquisition acquisition,
        OperatorSettings settings,
        ScatterOrigin scatter
    )
    {
        var batches = ProjectionBatchStep
            .Cut(acquisition.Scan)
            .Select(views => new SignalStep(acquisition, settings, scatter, views[0], views.Length))
            .ToArray();
        var air = new StoredArray(
            NrrdWriter.GridOf(acquisition.Scan),
            new GroupStep(StepKind.Task, "air scan", batches),
            [.. batches.Select(batch => new ArrayPart(batch, batch.Rays))]
        );
        return scatter == ScatterOrigin.None ? [("air", air), ("primary", air.Later(1))] : [("air", air)];
    }

    public override void Run(StepContext context, Stream result)
    {
        var scan = acquisition.Controlled(context);
        var pixels = scan.Scan.Detector.Pixels;
        var values = new float[Rays * Images];
        void Keep(int image, int index, ReadOnlySpan<float> perSteradian)
        {
            var view = firstView + index;
            var kept = values.AsSpan((image * viewCount + index) * pixels, pixels);
            var perHistory = ImageTally.UnitsPerSignal(scan.Detector.Response) / scan.Steradians(view);
            TensorPrimitives.Multiply(perSteradian, (float)perHistory, kept);

            // What the grid scatters is in the air scan of every engine that has scatter.
            var grid = scatter == ScatterOrigin.None ? null : scan.GridScatterAt(view);
            for (var pixel = 0; grid is not null && pixel < pixels; pixel++)
                kept[pixel] *= 1 + grid.InAir(pixel);
        }

        if (scatter == ScatterOrigin.Transported)
        {
            for (var view = firstView; view < firstView + viewCount; view++)
                Keep(0, view - firstView, scan.Readout(view, context).TransportedAirScan(scan.Scan.Views[view]));
        }
        else
        {
            Traced(scan)
                .Operator(context)
                .Trace(
                    scan.Scan.Slice(firstView, viewCount),
                    settings.SubpixelRays,
                    context.Workers,
                    (index, render) =>
                    {
                        var signal = render(scan.BeamAt(firstView + index));
                        Keep(0, index, signal.Air);
                        if (scatter == ScatterOrigin.None)
                            Keep(1, index, signal.Mean);
                    },
                    null,
                    settings.EdgeRegions
                );
        }

        result.WriteFloats(values);
    }

    /// <summary>An air scan alone needs no phantom.</summary>
    private Acquisition Traced(Acquisition scan) =>
        scatter == ScatterOrigin.None ? scan : scan with { Phantom = new(null, [], scan.Phantom.Surroundings) };
}
