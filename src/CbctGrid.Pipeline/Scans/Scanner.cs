using CbctGrid.Core.Materials;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Spectra;
using CbctGrid.Formats;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Projection.Imaging;
using CbctGrid.Specs;
using CbctGrid.Specs.Inputs;

namespace CbctGrid.Pipeline.Scans;

/// <summary>A study's scanner, checked and in the terms of the numerics.</summary>
internal sealed class Scanner
{
    public const string AddExposure = "Add mas_per_view, air_kerma_mgy or photons_per_pixel under scanner.exposure.";

    private const double OutputDistanceMm = 1000;

    private readonly YamlLocation place;
    private readonly List<(Material Material, double ThicknessMm)> filters = [];

    /// <param name="spec">With its preset filled in.</param>
    /// <param name="materials">For the filters.</param>
    /// <param name="inputs">For a spectrum file.</param>
    /// <param name="place">Of the key <c>scanner</c>.</param>
    public Scanner(ScannerSpec spec, MaterialCatalog materials, IStudyInputs inputs, YamlLocation place)
    {
        Spec = spec;
        this.place = place;
        Arm = BuildArm();
        Beam = new(BuildSpectrum(materials, inputs), spec.Beam.FocalSpotMm)
        {
            Collimation = spec.Beam.Collimation?.Build(
                Arm.Detector.Columns * Arm.ColumnPitch,
                Arm.Detector.Rows * Arm.RowPitch,
                place["beam"]["collimation"]
            ),
            Bowtie = spec.Beam.Bowtie?.Build(
                materials.Find(spec.Beam.Bowtie.Material, place["beam"]["bowtie"]["material"]),
                place["beam"]["bowtie"]
            ),
        };

        // Binned pixels add the electronic noise of their parts in quadrature.
        var detector = spec.Detector;
        Detector = new(
            detector.Response!.Value,
            detector.CsiThicknessMm,
            detector.ThresholdKev!.Value,
            detector.BlurMm!.Value,
            spec.Exposure.ElectronicNoise!.Value * detector.Binning,
            detector.Grid?.Build(place["detector"]["grid"])
        );
        if (
            Beam
                .Spectrum.EnergiesKev.Zip(Beam.Spectrum.Weights)
                .All(line => line.Second == 0 || line.First < Detector.ThresholdKev)
        )
            throw place["detector"]["threshold_kev"].Error("no photon of the beam reaches this threshold. Lower it.");
        if (spec.Exposure is { PhotonsPerPixel: not null, MasPerView: not null })
            throw place["exposure"].Error("give photons_per_pixel or mas_per_view, not both.");
        if (spec.Exposure is { AirKermaMgy: not null } and not { PhotonsPerPixel: null, TubeOutputMgyPerMas: null })
            throw place["exposure"]
                ["air_kerma_mgy"]
                .Error("a measured air kerma sets the exposure alone. Remove photons_per_pixel and tube_output_mgy_per_mas.");
        if (spec.Exposure is { AirKermaMgy: null, AirKermaAtMm: not null })
            throw place["exposure"]["air_kerma_at_mm"].Error("this key goes with air_kerma_mgy.");
    }

    public ScannerSpec Spec { get; }

    /// <summary>With binned pixels.</summary>
    public CArm Arm { get; }

    /// <summary>A tube's weights are photons per steradian and mAs.</summary>
    public Beam Beam { get; }

    public DetectorModel Detector { get; }

    /// <summary>False where any beam stands in, because a study of measured scans names none.</summary>
    public bool IsBeamKnown { get; init; } = true;

    public bool HasExposure => Spec.Exposure is not { PhotonsPerPixel: null, MasPerView: null, AirKermaMgy: null };

    public void RequireExposureForDose(YamlLocation asking)
    {
        if (!HasExposure)
            throw asking.Error($"dose needs an exposure. {AddExposure}");
    }

    /// <summary>The beam with the tube at another voltage behind the same filters.</summary>
    public Beam At(double kvp) => Beam with { Spectrum = Filtered(TungstenTube.Spectrum(kvp, Spec.Beam.AnodeDeg!.Value)) };

    public Acquisition Acquire(PhantomStep phantom, OrbitScan orbit, long seed)
    {
        var unexposed = new Acquisition(phantom, Beam, Detector, orbit.Scan, null, seed)
        {
            Frame = orbit.Frame,
            Kvp = Spec.Beam.Kvp,
            PhotonsPerMas = PhotonsPerMas(),
        };
        return HasExposure ? unexposed with { PhotonsPerSteradian = PhotonsPerSteradian(unexposed) } : unexposed;
    }

    /// <summary>What a physicist would note down of a scan.</summary>
    public AcquisitionSummary Describe(Acquisition acquisition)
    {
        var exposure = Spec.Exposure;
        var photons = acquisition.PhotonsPerSteradian;
        var arm = acquisition.Frame.ArmOf(acquisition.Scan);
        var field = Beam.FieldOf(acquisition.Scan.Views[0], acquisition.Scan.Detector);
        var central = Beam.Bowtie is { } bowtie ? Beam.Spectrum.Filtered(bowtie.Material, bowtie.ThicknessAt(0)) : Beam.Spectrum;
        var magnification = arm.SourceToDetector / arm.SourceToAxis;
        var (held, value) =
            acquisition.DoseMatch is not null ? (AcquisitionSummary.Dose, 0)
            : exposure.PhotonsPerPixel is { } perPixel ? (AcquisitionSummary.PhotonsPerPixel, perPixel)
            : exposure.AirKermaMgy is { } kerma ? (AcquisitionSummary.AirKerma, kerma)
            : exposure.MasPerView is { } mas ? (AcquisitionSummary.MasPerView, mas.Average())
            : ((string?)null, 0.0);
        return new()
        {
            Kvp = Spec.Beam.Kvp,
            MeanEnergyKev = IsBeamKnown ? central.MeanKev() : null,
            HvlMmAl = IsBeamKnown ? central.HalfValueLayer() : null,
            TotalMas = photons?.Sum() / PhotonsPerMas(),
            AirKermaMgy = photons?.Zip(KermaPerPhoton(acquisition, null), (count, each) => count * each).Sum(),
            SourceToAxisMm = arm.SourceToAxis,
            SourceToDetectorMm = arm.SourceToDetector,
            IsocenterMm = [acquisition.Frame.Isocenter.X, acquisition.Frame.Isocenter.Y, acquisition.Frame.Isocenter.Z],
            FieldMm = [field.Width / magnification, field.Height / magnification],
            HeldFixed = held,
            HeldValue = value,
        };
    }

    private double[] PhotonsPerSteradian(Acquisition acquisition)
    {
        var exposure = Spec.Exposure;
        var views = acquisition.Scan.Views;
        if (exposure.PhotonsPerPixel is { } photons)
        {
            var solidAngle =
                views[0].ColumnStep.Cross(views[0].RowStep).Length()
                / Math.Pow(acquisition.SourceToDetectorMm() * Spec.Detector.Binning, 2);
            return [.. Enumerable.Repeat(photons / solidAngle / acquisition.DetectedSpectrum().ArrivingShare, views.Count)];
        }

        var mas = exposure.MasPerView ?? [1];
        var masPlace = place["exposure"]["mas_per_view"];
        if (mas.Length != 1 && mas.Length != views.Count)
            throw masPlace.Error(
                $"there are {mas.Length} values, but an orbit has {views.Count} views. Give one value, or one for each view."
            );
        var charges = views.Select((_, view) => mas[view % mas.Length]).ToArray();
        var perMas = exposure.AirKermaMgy is { } kerma
            ? kerma / charges.Zip(KermaPerPhoton(acquisition, exposure.AirKermaAtMm), (charge, each) => charge * each).Sum()
            : PhotonsPerMas();
        if (perMas is null)
            throw masPlace.Error(
                "only the tube model knows its output. Add tube_output_mgy_per_mas, or give photons_per_pixel instead."
            );
        return Array.ConvertAll(charges, charge => perMas.Value * charge);
    }

    /// <summary>In a steradian; null if neither the tube model nor a measured output says.</summary>
    private double? PhotonsPerMas()
    {
        if (Spec.Exposure.TubeOutputMgyPerMas is { } output)
            return output * OutputDistanceMm * OutputDistanceMm / Beam.Spectrum.AirKermaPerFluence();
        return Spec.Beam.Kvp is null ? null : Beam.Spectrum.Weights.Sum();
    }

    /// <summary>
    /// For each view, in mGy for one photon in a steradian, at a distance from the source or else at the isocentre.
    /// </summary>
    private double[] KermaPerPhoton(Acquisition acquisition, double? distanceMm)
    {
        double At(double distance)
        {
            double Depth(double keV) =>
                distance * (acquisition.Phantom.Surroundings?.Attenuation(keV) ?? 0)
                + (Beam.Bowtie is { } bowtie ? bowtie.ThicknessAt(0) * bowtie.Material.Attenuation(keV) : 0);
            return Beam.Spectrum.Mean(keV => Math.Exp(-Depth(keV)) * BeamQuality.AirKermaPerFluence(keV));
        }

        // The air weakens the beam by 3% in a metre, so one sum over the spectrum serves all distances within a centimetre.
        var distances = acquisition.Scan.Views.Select(view => distanceMm ?? acquisition.Frame.SourceToAxis(view)).ToArray();
        var perFluence = distances
            .GroupBy(distance => Math.Round(distance / 10))
            .ToDictionary(near => near.Key, near => At(near.First()));
        return Array.ConvertAll(distances, distance => perFluence[Math.Round(distance / 10)] / (distance * distance));
    }

    private CArm BuildArm()
    {
        T Needed<T>(T? value, YamlLocation at, string key) =>
            value ?? throw at.Error($"'{key}' is missing. Give it, or start from 'preset: zeego'.");
        var toAxis = Needed(Spec.SourceToAxisMm, place, "source_to_axis_mm")!.Value;
        var toDetector = Needed(Spec.SourceToDetectorMm, place, "source_to_detector_mm")!.Value;
        var pixels = Needed(Spec.Detector.Pixels, place["detector"], "pixels");
        var pitch = Needed(Spec.Detector.PixelMm, place["detector"], "pixel_mm");
        var binning = Spec.Detector.Binning;
        var offset = Spec.Detector.OffsetMm!;
        if (toDetector < toAxis)
        {
            throw place["source_to_detector_mm"]
                .Error(
                    $"the detector, at {toDetector} mm, is nearer than the axis, at {toAxis} mm. Both distances are measured from the source."
                );
        }

        if (pixels.Min() < binning)
            throw place["detector"]
                ["binning"]
                .Error($"the detector has only {pixels[0]} x {pixels[1]} pixels. Lower the binning.");
        return new(
            toAxis,
            toDetector,
            new(pixels[0] / binning, pixels[1] / binning),
            pitch[0] * binning,
            pitch[1] * binning,
            offset[0],
            offset[1]
        );
    }

    private Spectrum BuildSpectrum(MaterialCatalog materials, IStudyInputs inputs)
    {
        var beam = Spec.Beam;
        var at = place["beam"];
        var spectrum = beam switch
        {
            { Kvp: { } kvp, EnergyKev: null, File: null } => TungstenTube.Spectrum(kvp, beam.AnodeDeg!.Value),
            { AnodeDeg: not null, Kvp: null } => throw at["anode_deg"].Error("an anode angle goes with kvp. Remove it."),
            { Kvp: null, EnergyKev: { } energy, File: null } => Spectrum.Monochromatic(energy),
            { Kvp: null, EnergyKev: null, File: { } file } => at["file"]
                .Guard(() => inputs.Import(at["file"], file, path => SpectrumFile.Read(path)).Checked()),
            _ => throw at.Error("give exactly one of kvp, energy_kev and file."),
        };
        foreach (var (index, filter) in beam.Filters!.Index())
            filters.Add((materials.Find(filter.Material, at["filters"][index]["material"]), filter.ThicknessMm));
        if (beam.HvlMmAl is { } hvl)
            filters.Add(
                (MaterialLibrary.Aluminium, at["hvl_mm_al"].Guard(() => Filtered(spectrum).AluminiumForHalfValueLayer(hvl)))
            );
        return Filtered(spectrum);
    }

    private Spectrum Filtered(Spectrum bare)
    {
        var spectrum = filters.Aggregate(bare, (passed, filter) => passed.Filtered(filter.Material, filter.ThicknessMm));

        // Lines that the filters have all but removed would only cost time.
        var faintest = 1e-9 * spectrum.Weights.Max();
        var lines = spectrum.EnergiesKev.Zip(spectrum.Weights).Where(line => line.Second > faintest).ToArray();
        if (!(faintest > 1e-40))
            throw place["beam"]["filters"].Error("these filters let nothing through. Thicknesses are in mm.");
        return new([.. lines.Select(line => line.First)], [.. lines.Select(line => line.Second)]);
    }
}
