using CbctGrid.Pipeline.Photons;
using CbctGrid.Results;

namespace CbctGrid.Methods.Measures;

/// <summary>The metrics of dose. The key of one that is about a region or a point ends in a colon and its name.</summary>
internal static class DoseMetrics
{
    public const string MeanDose = "dose_mgy";
    public const string ClassDose = "class_dose_mgy";
    public const string Mass = "mass_g";
    public const string PeakSkinDose = "peak_skin_dose_mgy";
    public const string Imparted = "energy_imparted_mj";
    public const string AreaProduct = "dap_gy_cm2";
    public const string MapUncertainty = "dose_map_uncertainty_percent";
    public const string AirKerma = "air_kerma_mgy";
    public const string PrimaryAirKerma = "primary_air_kerma_mgy";
    public const string LeakageAirKerma = "leakage_air_kerma_mgy";
    public const string AmbientDose = "ambient_dose_msv";

    public static IReadOnlyList<Metric> Known { get; } =
    [
        new(MeanDose, "dose", "Mean dose", "mGy", Better.Lower) { IsHeadline = true },
        EffectiveDose.Metric,
        new(ClassDose, "class_dose", "Mean dose of a class of CT numbers", "mGy", Better.Lower),
        new(Mass, "mass", "Mass", "g", Better.Lower),
        new(PeakSkinDose, "peak_skin_dose", "Peak skin dose", "mGy", Better.Lower) { IsHeadline = true },
        new(Imparted, "energy_imparted", "Energy imparted", "mJ", Better.Lower),
        new(AreaProduct, "dap", "Dose-area product", "Gy cm²", Better.Lower),
        new(MapUncertainty, "dose_map_uncertainty", "Uncertainty of a dose voxel", "%", Better.Lower),
        new(AirKerma, "air_kerma", "Air kerma", "mGy", Better.Lower),
        new(PrimaryAirKerma, "primary_air_kerma", "Primary air kerma", "mGy", Better.Lower),
        new(LeakageAirKerma, "leakage_air_kerma", "Air kerma from leakage", "mGy", Better.Lower),
        new(AmbientDose, "ambient_dose", "H*(10)", "mSv", Better.Lower),
        DoseScores.Deposited,
    ];
}
