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
/// <param name="Beam">The source. If the technique varies, a typical view's: see <see cref="BeamAt"/>.</param>
/// <param name="Detector">The detector, for binned pixels.</param>
/// <param name="Scan">The views.</param>
/// <param name="PhotonsPerSteradian">The exposure of each view; null if the study states none. See <see cref="Matched"/>.</param>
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
    public required Technique Technique { get; init; }

    /// <summary>Null without automatic exposure control.</summary>
    public ExposureGoal? Goal { get; init; }

    /// <summary>The step that meets that goal, and gives a <see cref="ControlledExposure"/>; null once that is applied.</summary>
    public Step? Control { get; init; }

    /// <summary>If orbits are compared at equal dose, the step that finds the factor on this one's exposure.</summary>
    public Step? DoseMatch { get; init; }

    /// <summary>Where the views turn.</summary>
    public required ScanFrame Frame { get; init; }

    /// <summary>The size of a Monte Carlo job, if the study sets it.</summary>
    public long? HistoriesPerJob { get; init; }

    /// <summary>A step that calls <see cref="Controlled"/> has these among its inputs.</summary>
    public IReadOnlyList<Step> ControlSteps => Control is null ? [] : [Control];

    /// <summary>The steps that settle the exposure. A step that calls <see cref="Matched"/> has them among its inputs.</summary>
    public IReadOnlyList<Step> ExposureSteps => DoseMatch is null ? ControlSteps : [.. ControlSteps, DoseMatch];

    /// <summary>Whether the orbit's technique or the exposure control gives its views different counts.</summary>
    public bool IsModulated => Goal is not null || Technique.SpectrumVaries || Technique.Mas is { Length: > 1 };

    /// <summary>For a step's key: it covers the beam of every view, and what the exposure control chooses.</summary>
    public object BeamKey =>
        Technique.BeamVaries || Control is not null
            ? new
            {
                Beam,
                Technique = Technique.Key(),
                Control = Control?.Key,
            }
            : Beam;

    /// <summary>For the key of a step that takes the <see cref="Operator"/> through the phantom.</summary>
    public int OperatorVersion => Phantom.VoxelCount > 0 ? OperatorVersionInVoxels(Beam) : AlgorithmVersions.Operator;

    /// <summary>See <see cref="Reweighted"/>.</summary>
    private double[]? Factors { get; init; }

    /// <summary>The <see cref="OperatorVersion"/> of a phantom that may have voxels.</summary>
    public static int OperatorVersionInVoxels(Beam beam) =>
        AlgorithmVersions.Operator + (beam.Spectrum.Weights.Count > 1 ? AlgorithmVersions.SpectralQuadrature : 0);

    /// <summary>One view's beam. Its spectrum is final only in a <see cref="Controlled"/> or <see cref="Matched"/> scan.</summary>
    public Beam BeamAt(int view) =>
        Technique.BeamVaries
            ? Technique.Tube.Emitting(Beam, Technique.SettingAt(view)) with
            {
                Collimation = Technique.FieldAt(view),
            }
            : Beam;

    /// <summary>The rectangle that one view lights in the detector's plane.</summary>
    public Field FieldAt(int view) => BeamAt(view).FieldOf(Scan.Views[view], Scan.Detector);

    /// <summary>Null unless the beam is the tube model.</summary>
    public double? KvpAt(int view) => Technique.SettingAt(view).Kvp;

    /// <summary>Null without an exposure, or if the tube's output is unknown.</summary>
    public double? MasAt(int view) => PhotonsPerSteradian?[view] / Technique.Tube.PhotonsPerMas(Technique.SettingAt(view));

    /// <summary>For each view, something that depends on its spectrum and not on its field. Each is made once.</summary>
    public T[] ByBeam<T>(Func<Beam, T> make)
    {
        var made = Technique
            .Settings.Index()
            .DistinctBy(view => view.Item)
            .ToDictionary(view => view.Item, view => make(BeamAt(view.Index)));
        return [.. Scan.Views.Select((_, view) => made[Technique.SettingAt(view)])];
    }

    /// <summary>The same scan and technique, with another field in each view.</summary>
    public Acquisition Collimated(Func<int, Field?> fieldOfView) =>
        With(Technique with { Fields = Technique.Collapsed(Scan.Views.Select((_, view) => fieldOfView(view))) });

    /// <summary>The same scan with each view's exposure multiplied, also one that is yet to be chosen.</summary>
    public Acquisition Reweighted(double[] factors) =>
        this with
        {
            PhotonsPerSteradian = [.. PhotonsPerSteradian!.Zip(factors, (photons, factor) => photons * factor)],
            Factors = [.. factors.Select((factor, view) => factor * (Factors?[view] ?? 1))],
        };

    /// <summary>The scan with one setting and one field in all its views, and nothing left to choose.</summary>
    public Acquisition Steady(TubeSetting setting, Field? field) =>
        With(new(Technique.Tube, [setting], [field])) with
        {
            Goal = null,
            Control = null,
            DoseMatch = null,
        };

    /// <summary>The scan with the voltages and charges that automatic exposure control chose.</summary>
    public Acquisition Controlled(IStepResults results)
    {
        if (Control is null)
            return this;
        var chosen = results.ReadJson<ControlledExposure>(Control);
        var settings = Technique.Collapsed(chosen.Kvp.Select((kvp, view) => Technique.SettingAt(view) with { Kvp = kvp }));
        return With(Technique with { Settings = settings, Voltages = null }) with
        {
            PhotonsPerSteradian = [.. chosen.PhotonsPerSteradian.Select((photons, view) => photons * (Factors?[view] ?? 1))],
            Control = null,
        };
    }

    /// <summary>The scan with its exposure settled: controlled, and then scaled to an equal dose.</summary>
    public Acquisition Matched(IStepResults results)
    {
        var controlled = Controlled(results);
        if (DoseMatch is null)
            return controlled;
        var factor = results.ReadJson<Estimate>(DoseMatch).Value;
        return controlled with
        {
            PhotonsPerSteradian = [.. controlled.PhotonsPerSteradian!.Select(photons => factor * photons)],
            DoseMatch = null,
        };
    }

    /// <summary>How much air filters the beam. It is rounded so that orbits of one C-arm agree on it.</summary>
    public double SourceToDetectorMm() => Math.Round(Scan.Views[0].SourceToDetector(), 3);

    /// <summary>The mean count of a pixel on the central ray of an air scan; null without an exposure.</summary>
    public double? PhotonsPerPixel() =>
        Technique.SpectrumVaries
            ? PhotonsPerPixelByView()?.Average()
            : PhotonsPerSteradian?.Average() * PixelSolidAngle() * DetectedSpectrum().ArrivingShare;

    /// <summary>That count in each view.</summary>
    public double[]? PhotonsPerPixelByView() =>
        PhotonsPerSteradian
            ?.Zip(ByBeam(beam => PixelSolidAngle() * DetectedSpectrum(beam).ArrivingShare), (photons, share) => photons * share)
            .ToArray();

    /// <summary>
    /// For each view, in mGy for one photon in a steradian, at a distance from the source or else at the isocentre.
    /// </summary>
    public double[] KermaPerPhoton(double? distanceMm = null)
    {
        double At(Beam beam, double distance)
        {
            double Depth(double keV) =>
                distance * (Phantom.Surroundings?.Attenuation(keV) ?? 0)
                + (beam.Bowtie is { } bowtie ? bowtie.ThicknessAt(0) * bowtie.Material.Attenuation(keV) : 0);
            return beam.Spectrum.Mean(keV => Math.Exp(-Depth(keV)) * BeamQuality.AirKermaPerFluence(keV));
        }

        // The air weakens the beam by 3% in a metre, so one sum over the spectrum serves all distances within a centimetre.
        var distances = Scan.Views.Select(view => distanceMm ?? Frame.SourceToAxis(view)).ToArray();
        (TubeSetting, double) Kind(int view) => (Technique.SettingAt(view), Math.Round(distances[view] / 10));
        var perFluence = Enumerable
            .Range(0, distances.Length)
            .DistinctBy(Kind)
            .ToDictionary(Kind, view => At(BeamAt(view), distances[view]));
        return [.. distances.Select((distance, view) => perFluence[Kind(view)] / (distance * distance))];
    }

    /// <param name="beam">One view's; by default the typical one.</param>
    public DetectedSpectrum DetectedSpectrum(Beam? beam = null) =>
        new(beam ?? Beam, Detector, Phantom.Surroundings, SourceToDetectorMm());

    /// <summary>The patient's least width across the axis, up to that of a very large one.</summary>
    public double PatientDepthMm()
    {
        var size = Phantom.Patient.Bounds?.Size() ?? default;
        var along = Frame.NearestAxis();
        return Math.Min(Math.Min(size[(along + 1) % 3], size[(along + 2) % 3]), 400);
    }

    /// <summary>
    /// The beam as it is in the middle of the patient, for which HU and the true attenuation are taken. A reconstruction averages
    /// over the views whatever their exposure, and so does this.
    /// </summary>
    public Spectrum EffectiveSpectrum() =>
        Technique.Settings.Length == 1
            ? InMiddle(Beam)
            : Spectrum.Mixture(ByBeam(InMiddle).Select(spectrum => (spectrum, 1.0))).Normalized();

    /// <summary>Water's attenuation in that beam, in 1/mm.</summary>
    public double Water() => EffectiveSpectrum().Mean(MaterialLibrary.Water.Attenuation);

    /// <summary>The same in each view's own beam.</summary>
    public double[] WaterByView() => ByBeam(beam => InMiddle(beam).Mean(MaterialLibrary.Water.Attenuation));

    /// <param name="context">The step's.</param>
    /// <param name="spectra">Those that the engine will be given; by default those of the views.</param>
    public OperatorEngine Operator(StepContext context, IEnumerable<Spectrum>? spectra = null)
    {
        spectra ??= Technique.SpectrumVaries ? Technique.DistinctSpectra() : null;
        double[]? energies = spectra
            ?.Append(Beam.Spectrum)
            .SelectMany(spectrum => spectrum.EnergiesKev)
            .Distinct()
            .Order()
            .ToArray();
        return context.Shared(
            Step.HashOf(
                new
                {
                    Phantom.Key,
                    Beam,
                    Detector,
                    Air = SourceToDetectorMm(),
                    energies,
                }
            ),
            () => new OperatorEngine(Phantom.Load(context), Beam, Detector, SourceToDetectorMm(), context.Workers, energies)
        );
    }

    /// <summary>The noise-free signal of some consecutive views, which may have other pixels, with one ray a pixel.</summary>
    public (float[] Mean, float[] Air)[] Signals(ScanGeometry views, int firstView, StepContext context)
    {
        var signals = new (float[], float[])[views.Views.Count];
        Operator(context)
            .Trace(views, subpixelRays: false, context.Workers, (index, render) =>
            {
                var signal = render(BeamAt(firstView + index));
                signals[index] = ([.. signal.Mean], [.. signal.Air]);
            });
        return signals;
    }

    /// <summary>Names this orbit's views, so that orbits which share a view still get independent noise in it.</summary>
    public long OrbitStream() => Convert.ToInt64(Step.HashOf(Scan)[..15], 16);

    /// <summary>The stream of one view's detector noise, in one of several repeats of the scan.</summary>
    public RandomStream NoiseStream(long orbitStream, int view, int repeat) => new(Seed, orbitStream, view, repeat);

    private Acquisition With(Technique technique) => this with { Technique = technique, Beam = technique.Typical(Beam) };

    private Spectrum InMiddle(Beam beam) => DetectedSpectrum(beam).Behind(MaterialLibrary.Water, PatientDepthMm() / 2);

    private double PixelSolidAngle()
    {
        var view = Scan.Views[0];
        return view.ColumnStep.Cross(view.RowStep).Length() / Math.Pow(view.SourceToDetector(), 2);
    }
}
