using System.Text.Json.Serialization;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Formats;
using CbctGrid.Gpu.Devices;
using CbctGrid.Gpu.Imaging;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Projection.Imaging;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Projections;

/// <summary>How the operator reads out.</summary>
/// <param name="Noise">Whether there is any.</param>
/// <param name="SubpixelRays">See <see cref="OperatorEngine.Project"/>.</param>
/// <param name="Repeat">Scans that differ only in this have independent noise.</param>
internal sealed record OperatorSettings(bool Noise, bool SubpixelRays, int Repeat = 0)
{
    /// <summary>See <see cref="OperatorEngine.Project"/>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Shape[]? EdgeRegions { get; init; }
}

/// <summary>
/// The line integrals of some consecutive views, from the operator engine. With scatter it is the hybrid
/// engine, and the primary and then the scatter images follow them.
/// </summary>
internal sealed class ProjectionBatchStep(
    Acquisition acquisition,
    OperatorSettings settings,
    long orbitStream,
    int firstView,
    int viewCount,
    ScatterPlan? scatter
) : Step
{
    private const int RaysPerBatch = 1 << 22;
    private const int MaxViewsPerBatch = 25;

    public override string Activity => "projection";

    public override StepKind Kind => StepKind.ProjectionBatch;

    public override bool SuitsGpu => true;

    public override IReadOnlyList<Step> Inputs =>
        [.. new[] { acquisition.Phantom, scatter?.All }.OfType<Step>(), .. acquisition.ExposureSteps];

    public override StepCost Cost
    {
        get
        {
            var voxels = acquisition.Phantom.VoxelCount;
            var lines = acquisition.Beam.Spectrum.Weights.Count;
            var bases = voxels == 0 ? 0 : Math.Min(lines, 4);
            var pixels = acquisition.Scan.Detector.Pixels;
            var perRay = 3e-8 + 4e-10 * lines + 2e-8 * Math.Min(acquisition.Phantom.Bodies.Count, 20);
            return new(
                Rays * perRay + 6e-10 * bases * voxels * viewCount,
                4 * Rays * (Stacks + bases) + voxels * (9 + 8 * bases) + 80L * pixels,
                4 * Rays * Stacks
            );
        }
    }

    protected override object Identity =>
        new
        {
            Versions = new[] { acquisition.OperatorVersion, AlgorithmVersions.Projector, AlgorithmVersions.PhotonTables },
            Phantom = acquisition.Phantom.Key,
            Beam = acquisition.BeamKey,
            acquisition.Detector,
            Air = acquisition.SourceToDetectorMm(),
            Views,
            settings,
            Scatter = scatter?.All.Key,
            DoseMatch = acquisition.DoseMatch?.Key,
            Noise = settings.Noise
                ? new
                {
                    acquisition.Seed,
                    orbitStream,
                    firstView,
                    Exposure = acquisition.PhotonsPerSteradian![firstView..(firstView + viewCount)],
                }
                : null,
        };

    private ScanGeometry Views => acquisition.Scan.Slice(firstView, viewCount);

    private long Rays => (long)acquisition.Scan.Detector.Pixels * viewCount;

    private int Stacks => scatter is null ? 1 : 3;

    /// <summary>The views of each batch. They depend on the scan alone, never on the machine.</summary>
    public static IEnumerable<int[]> Cut(ScanGeometry scan) =>
        Enumerable.Range(0, scan.Views.Count).Chunk(Math.Clamp(RaysPerBatch / scan.Detector.Pixels, 1, MaxViewsPerBatch));

    /// <summary>All of a scan's projections.</summary>
    public static StoredArray Stack(Acquisition acquisition, OperatorSettings settings, ScatterPlan? scatter = null)
    {
        var scan = acquisition.Scan;
        var stream = acquisition.OrbitStream();
        var batches = Cut(scan)
            .Select(views => new ProjectionBatchStep(acquisition, settings, stream, views[0], views.Length, scatter))
            .ToArray();
        var group = scatter is null
            ? new GroupStep(StepKind.Task, "projection", batches)
            : new(StepKind.Task, "projection", [scatter.All], batches);
        return new(NrrdWriter.GridOf(scan), group, [.. batches.Select(batch => new ArrayPart(batch, batch.Rays))]);
    }

    public override void Run(StepContext context, Stream result)
    {
        var matched = acquisition.Matched(context);
        var engine = matched.Operator(context);
        var views = Views;
        var lineIntegrals = WeakPool.Rent<float>(checked((int)(Rays * Stacks)));
        var done = 0;
        var device = context.GpuFor(matched, DeviceWork.Projection, DeviceWork.Imaging) is { } session
            ? DeviceImaging.TryCreate(session, engine.Sum, views.Detector)
            : null;
        void Receive(int index, Func<Beam, DetectorSignal> render)
        {
            var view = firstView + index;
            var beam = matched.BeamAt(view);
            var signal = render(beam);
            Span<float> Image(int stack) =>
                lineIntegrals.AsSpan((stack * viewCount + index) * views.Detector.Pixels, views.Detector.Pixels);
            scatter
                ?.At(view, matched.KvpAt(view), context)
                .AddTo(signal, matched.Steradians(view), engine.Detector, matched.GridScatterAt(view), Image(1), Image(2));
            if (settings.Noise)
            {
                var exposure = Exposure.Of(
                    views.Views[index],
                    engine.Detector,
                    engine.SumFor(beam).Spectrum.SignalPerPhoton,
                    matched.PhotonsPerSteradian![view]
                );
                if (!settings.SubpixelRays && engine.Detector.Panel is not null)
                    signal.NoiseFilter = PanelCascade.Of(beam, engine.Detector, views.Views[index]).Noise;
                var random = acquisition.NoiseStream(orbitStream, view, settings.Repeat);
                if (device is null)
                    Readout.Noisy(signal, exposure, random, Image(0));
                else
                    device.ReadNoisy(signal, exposure, random, Image(0));
            }
            else
            {
                Readout.Noiseless(signal, Image(0));
            }

            context.Report(Interlocked.Increment(ref done) / (double)viewCount);
        }

        engine.Trace(views, settings.SubpixelRays, context.Workers, Receive, device, settings.EdgeRegions);
        result.WriteFloats(lineIntegrals.AsSpan(0, (int)(Rays * Stacks)));
        WeakPool.Return(lineIntegrals);
    }
}
