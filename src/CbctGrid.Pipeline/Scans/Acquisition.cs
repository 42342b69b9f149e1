using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Spectra;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Projection.Imaging;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Scans;

/// <summary>One scan of a phantom: all that an engine needs.</summary>
/// <param name="Phantom">What is scanned.</param>
/// <param name="Beam">The source.</param>
/// <param name="Detector">The detector, for binned pixels.</param>
/// <param name="Scan">The views.</param>
/// <param name="PhotonsPerSteradian">The exposure of each view; null if the study states none.</param>
/// <param name="Seed">The study's.</param>
internal sealed record Acquisition(
    PhantomStep Phantom,
    Beam Beam,
    DetectorModel Detector,
    ScanGeometry Scan,
    double[]? PhotonsPerSteradian,
    long Seed
)
{
    /// <summary>If orbits are compared at equal dose, the step that finds the factor on this one's exposure.</summary>
    public Step? DoseMatch { get; init; }

    /// <summary>Where the views turn.</summary>
    public required ScanFrame Frame { get; init; }

    /// <summary>The size of a Monte Carlo job, if the study sets it.</summary>
    public long? HistoriesPerJob { get; init; }

    /// <summary>The tube's voltage; null unless the beam is the tube model.</summary>
    public double? Kvp { get; init; }

    /// <summary>In a steradian; null if neither the tube model nor a measured output says.</summary>
    public double? PhotonsPerMas { get; init; }

    /// <summary>The steps that settle the exposure. A step that calls <see cref="Matched"/> has them among its inputs.</summary>
    public IReadOnlyList<Step> ExposureSteps => DoseMatch is null ? [] : [DoseMatch];

    /// <summary>One view's beam. Its spectrum is final only in a <see cref="Matched"/> scan.</summary>
    public Beam BeamAt(int view) => Beam;

    public double? KvpAt(int view) => Kvp;

    public double? MasAt(int view) => PhotonsPerSteradian?[view] / PhotonsPerMas;

    /// <summary>The same scan and technique, with another field in each view.</summary>
    public Acquisition Collimated(Func<int, Field> fieldOfView) => this with { Beam = Beam with { Collimation = fieldOfView(0) } };

    /// <summary>The scan with its exposure settled.</summary>
    public Acquisition Matched(IStepResults results)
    {
        if (DoseMatch is null)
            return this;
        var factor = results.ReadJson<Estimate>(DoseMatch).Value;
        return this with
        {
            PhotonsPerSteradian = [.. PhotonsPerSteradian!.Select(photons => factor * photons)],
            DoseMatch = null,
        };
    }

    /// <summary>How much air filters the beam. It is rounded so that orbits of one C-arm agree on it.</summary>
    public double SourceToDetectorMm() => Math.Round(Scan.Views[0].SourceToDetector(), 3);

    /// <summary>The mean count of a pixel on the central ray of an air scan; null without an exposure.</summary>
    public double? PhotonsPerPixel()
    {
        var view = Scan.Views[0];
        var solidAngle = view.ColumnStep.Cross(view.RowStep).Length() / Math.Pow(view.SourceToDetector(), 2);
        return PhotonsPerSteradian?.Average() * solidAngle * DetectedSpectrum().ArrivingShare;
    }

    public DetectedSpectrum DetectedSpectrum() => new(Beam, Detector, Phantom.Surroundings, SourceToDetectorMm());

    /// <summary>The patient's least width across the axis, up to that of a very large one.</summary>
    public double PatientDepthMm()
    {
        var size = Phantom.Patient.Bounds?.Size() ?? default;
        var along = Frame.NearestAxis();
        return Math.Min(Math.Min(size[(along + 1) % 3], size[(along + 2) % 3]), 400);
    }

    /// <summary>The beam as it is in the middle of the patient, for which HU and the true attenuation are taken.</summary>
    public Spectrum EffectiveSpectrum() => DetectedSpectrum().Behind(MaterialLibrary.Water, PatientDepthMm() / 2);

    public OperatorEngine Operator(StepContext context) =>
        context.Shared(
            Step.HashOf(
                new
                {
                    Phantom.Key,
                    Beam,
                    Detector,
                    Air = SourceToDetectorMm(),
                }
            ),
            () => new OperatorEngine(Phantom.Load(context), Beam, Detector, SourceToDetectorMm(), context.Workers)
        );

    /// <summary>Water's attenuation in that beam, in 1/mm.</summary>
    public double Water() => EffectiveSpectrum().Mean(MaterialLibrary.Water.Attenuation);

    /// <summary>The noise-free signal of some views, with one ray a pixel.</summary>
    public (float[] Mean, float[] Air)[] Signals(ScanGeometry views, StepContext context)
    {
        var signals = new (float[], float[])[views.Views.Count];
        Operator(context)
            .Project(views, subpixelRays: false, context.Workers, (index, signal) =>
                signals[index] = ([.. signal.Mean], [.. signal.Air])
            );
        return signals;
    }

    /// <summary>Names this orbit's views, so that orbits which share a view still get independent noise in it.</summary>
    public long OrbitStream() => Convert.ToInt64(Step.HashOf(Scan)[..15], 16);

    /// <summary>The stream of one view's detector noise, in one of several repeats of the scan.</summary>
    public RandomStream NoiseStream(long orbitStream, int view, int repeat) => new(Seed, orbitStream, view, repeat);
}
