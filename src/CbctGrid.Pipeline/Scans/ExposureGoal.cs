using CbctGrid.Core.Materials;
using CbctGrid.Core.Spectra;
using CbctGrid.Projection.Imaging;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Scans;

/// <summary>What automatic exposure control chose for each view.</summary>
/// <param name="Kvp">Null unless the beam is the tube model.</param>
/// <param name="PhotonsPerSteradian">Emitted.</param>
/// <param name="SignalOverTarget">Exactly 1 unless the view is at a limit of the tube.</param>
internal sealed record ControlledExposure(double?[] Kvp, double[] PhotonsPerSteradian, double[] SignalOverTarget);

/// <summary>What automatic exposure control aims at in one scan.</summary>
/// <param name="SignalPerMm2">On the detector in each view, in keV or counts.</param>
/// <param name="Keys">With the tube's limits and the region.</param>
internal sealed record ExposureGoal(double SignalPerMm2, AutomaticExposureSpec Keys)
{
    /// <summary>The detector is calibrated in air kerma behind this much water.</summary>
    private const double CalibrationMm = 200;

    /// <summary>A technique under a control whose keys have been checked.</summary>
    public static Technique Controlling(Technique technique, AutomaticExposureSpec keys, YamlLocation place)
    {
        if (keys.DetectorAirKermaUgy is null == keys.DetectorPhotonsPerPixel is null)
            throw place.Error("give exactly one of detector_air_kerma_ugy and detector_photons_per_pixel.");
        if (keys.MinMas > keys.MaxMas)
            throw place["min_mas"].Error("this is above max_mas. Swap them.");
        if ((keys.MinMas ?? keys.MaxMas) is not null && technique.Tube.PhotonsPerMas(technique.Tube.Usual) is null)
            throw place.Error(
                "only the tube model knows what one mAs gives. Add tube_output_mgy_per_mas under scanner.exposure."
            );
        if (keys is { MinKvp: null, MaxKvp: null })
            return technique with { Automatic = keys };

        if (technique.Settings.Min(setting => setting.Kvp) is not { } lowest)
            throw place.Error("a range of voltages needs the tube model. Give kvp under scanner.beam.");
        var highest = technique.Settings.Max(setting => setting.Kvp)!.Value;
        if (keys is { MaxKvp: not null, MaxMas: null })
            throw place["max_kvp"].Error("the voltage rises only where the charge runs out. Add max_mas.");
        if (keys is { MinKvp: not null, MinMas: null })
            throw place["min_kvp"].Error("the voltage falls only where the least charge is too much. Add min_mas.");
        if (keys.MaxKvp < highest)
            throw place["max_kvp"]
                .Error($"this is below the {highest} kVp that the control starts from. Raise it, or lower kvp.");
        if (keys.MinKvp > lowest)
            throw place["min_kvp"].Error($"this is above the {lowest} kVp that the control starts from. Lower it, or raise kvp.");
        var range = new VoltageRange(keys.MinKvp ?? lowest, keys.MaxKvp ?? highest);
        return technique with { Automatic = keys, Voltages = range.LowKvp < range.HighKvp ? range : null };
    }

    /// <param name="acquisition">Its beam calibrates the detector.</param>
    /// <param name="keys">Checked.</param>
    /// <param name="binning">Of the detector.</param>
    public static ExposureGoal Of(Acquisition acquisition, AutomaticExposureSpec keys, int binning)
    {
        var bare = acquisition with { Detector = acquisition.Detector with { Grid = null } };
        if (keys.DetectorPhotonsPerPixel is { } photons)
        {
            var view = acquisition.Scan.Views[0];
            var pixelMm2 = view.ColumnStep.Cross(view.RowStep).Length() / (binning * binning);
            return new(photons * bare.DetectedSpectrum().SignalPerPhoton / pixelMm2, keys);
        }

        var counted = bare with { Detector = new(DetectorResponse.Counting) };
        var arriving = counted.DetectedSpectrum().Behind(MaterialLibrary.Water, CalibrationMm);
        var perMilligray = arriving.Mean(keV => bare.Detector.SignalOf(keV).Mean) / arriving.AirKermaPerFluence();
        return new(keys.DetectorAirKermaUgy!.Value / 1000 * perMilligray, keys);
    }

    /// <summary>The photons in a steradian that the tube can give that are nearest to those wanted.</summary>
    public double WithinLimits(double photons, double? photonsPerMas) =>
        Math.Clamp(photons, Keys.MinMas * photonsPerMas ?? 0, Keys.MaxMas * photonsPerMas ?? double.PositiveInfinity);

    /// <summary>The photons in a steradian behind the patient's depth of water. It stands for the exposure until that is chosen.</summary>
    public double Guess(Acquisition acquisition)
    {
        var spectrum = acquisition.DetectedSpectrum();
        var depth = acquisition.PatientDepthMm();
        var passed = depth > 0 ? Math.Exp(-depth * spectrum.EffectiveAttenuation(MaterialLibrary.Water, depth)) : 1;
        var signal = spectrum.ArrivingShare * spectrum.SignalPerPhoton * passed / Math.Pow(acquisition.SourceToDetectorMm(), 2);
        var technique = acquisition.Technique;
        return WithinLimits(SignalPerMm2 / signal, technique.Tube.PhotonsPerMas(technique.SettingAt(0)));
    }
}
