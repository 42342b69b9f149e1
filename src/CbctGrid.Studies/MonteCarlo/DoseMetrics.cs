using CbctGrid.Studies.Measures;

namespace CbctGrid.Studies.MonteCarlo;

/// <summary>
/// The metrics of scatter and dose. The key of one that is about a label or a point ends in a colon and its name.
/// </summary>
internal static class DoseMetrics
{
    public const string MeanDose = "dose_mgy",
        PeakSkinDose = "peak_skin_dose_mgy",
        AreaProduct = "dap_gy_cm2";
    public const string Deposited = "deposited_ev_per_history",
        MapUncertainty = "dose_map_uncertainty_percent";
    public const string AirKerma = "air_kerma_mgy",
        PrimaryAirKerma = "primary_air_kerma_mgy";
    public const string ScatterToPrimary = "scatter_to_primary",
        ExposureFactor = "exposure_factor";

    public const string Imparted = "energy_imparted_mj";

    private static readonly Metric[] Known =
    [
        new(MeanDose, "dose", "Mean dose", "mGy", false, IsHeadline: true),
        new(PeakSkinDose, "peak_skin_dose", "Peak skin dose", "mGy", false, IsHeadline: true),
        new(Imparted, "energy_imparted", "Energy imparted", "mJ", false),
        new(AreaProduct, "dap", "Dose-area product", "Gy cm²", false),
        new(Deposited, "deposited", "Energy per history", "eV", false),
        new(MapUncertainty, "dose_map_uncertainty", "Uncertainty of a dose voxel", "%", false),
        new(AirKerma, "air_kerma", "Air kerma", "mGy", false),
        new(PrimaryAirKerma, "primary_air_kerma", "Primary air kerma", "mGy", false),
        new(ScatterToPrimary, "spr", "Scatter to primary", "", false, IsHeadline: true),
        new(ExposureFactor, "exposure_factor", "Exposure for equal dose", "", false, IsHeadline: true),
        .. from phantom in CtdiStep.Phantoms
        from kind in new[] { ("w", "CTDIw"), ("center", "Central CTDI100"), ("periphery", "Peripheral CTDI100") }
        select new Metric(
            Ctdi(kind.Item1, phantom.Name),
            $"ctdi_{kind.Item1}_{phantom.Name}",
            $"{kind.Item2}, {phantom.Name}",
            "mGy",
            false
        ),
    ];

    public static string Of(string key, string name) => $"{key}:{name}";

    public static string Ctdi(string kind, string phantom) => $"ctdi_{kind}_{phantom}_mgy";

    /// <summary>The label or point that a key is about; null if it is about the whole scan.</summary>
    public static string? Subject(string key) => key.Split(':', 2).ElementAtOrDefault(1);

    public static Metric? Describe(string key) =>
        Array.Find(Known, metric => metric.Key == key.Split(':')[0]) is not { } known ? null
        : Subject(key) is { } name
            ? new(key, Of(known.ShortName, name), $"{known.Title}, {name}", known.Unit, known.HigherIsBetter)
        : known;
}
