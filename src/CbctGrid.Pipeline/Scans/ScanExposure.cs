using CbctGrid.Core.Spectra;
using CbctGrid.Projection.Imaging;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Scans;

/// <summary>The technique of one view. What the study does not know is null.</summary>
/// <param name="Setting">The voltage and the added filters.</param>
/// <param name="Mas">The charge.</param>
/// <param name="Field">In the detector's plane.</param>
/// <param name="HvlMmAl">On the central ray.</param>
/// <param name="AirKermaMgy">Free in air at the isocentre.</param>
/// <param name="SignalOverTarget">Under automatic exposure control.</param>
internal sealed record ViewTechnique(
    TubeSetting Setting,
    double? Mas,
    Field Field,
    double HvlMmAl,
    double? AirKermaMgy,
    double? SignalOverTarget
);

/// <summary>What results say of a scan's beam and exposure.</summary>
/// <param name="acquisition">The scan.</param>
/// <param name="scanner">Its scanner.</param>
/// <param name="signals">The signal of each view over the target of its exposure control, or null.</param>
internal sealed class ScanExposure(Acquisition acquisition, Scanner scanner, double[]? signals = null)
{
    /// <summary>Before any match of doses.</summary>
    public AcquisitionSummary Summary => field ??= scanner.Describe(acquisition);

    /// <summary>With what automatic exposure control chose, if that is stored.</summary>
    public ScanExposure Controlled(IStepResults results) =>
        acquisition.Control is { } control && results.Has(control)
            ? new(acquisition.Controlled(results), scanner, results.ReadJson<ControlledExposure>(control).SignalOverTarget)
            : this;

    /// <summary>Each view, with its exposure multiplied; none if the beam is unknown or the exposure control has failed.</summary>
    public ViewTechnique[] Views(double factor)
    {
        if (!scanner.IsBeamKnown || acquisition.Control is not null)
            return [];
        var layers = acquisition.ByBeam(beam => beam.Central().HalfValueLayer());
        return
        [
            .. acquisition
                .KermaPerPhoton()
                .Select(
                    (kerma, view) =>
                        new ViewTechnique(
                            acquisition.Technique.SettingAt(view),
                            factor * acquisition.MasAt(view),
                            acquisition.FieldAt(view),
                            layers[view],
                            factor * kerma * acquisition.PhotonsPerSteradian?[view],
                            factor * signals?[view]
                        )
                ),
        ];
    }
}
