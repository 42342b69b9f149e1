using CbctGrid.Core.Words;
using CbctGrid.Pipeline.Scans;

namespace CbctGrid.Pipeline.Comparisons;

/// <summary>The acquisitions of a study's orbits, and what they have in common.</summary>
internal sealed class Conditions
{
    /// <summary>Exposures that are this close count as the same.</summary>
    private const double SameWithin = 0.02;

    private readonly Dictionary<string, AcquisitionSummary> byOrbit;

    public Conditions(IReadOnlyList<OrbitResult> orbits)
    {
        var own = orbits.Select(orbit => orbit.Plan.Exposure.Summary.Exposed(orbit.ExposureFactor)).ToArray();
        var isShared = own.DistinctBy(each => (each.HeldFixed, each.HeldValue)).Count() == 1;
        byOrbit = orbits
            .Zip(own)
            .ToDictionary(pair => pair.First.Name, pair => isShared ? pair.Second : pair.Second with { HeldFixed = null });
    }

    /// <summary>Whether the orbits differ in their mAs or their air kerma.</summary>
    public bool ExposuresDiffer => Differ(each => each.TotalMas) || Differ(each => each.AirKermaMgy);

    /// <summary>What is the same for all orbits, in words; null if no measure of the exposure is.</summary>
    public string? Held =>
        byOrbit.Values.FirstOrDefault() is not { HeldFixed: { } key, HeldValue: var value }
            ? null
            : key switch
            {
                AcquisitionSummary.Dose => "the energy imparted to the patient",
                AcquisitionSummary.PhotonsPerPixel => $"the {value:G6} photons that reach a pixel in each view of an air scan",
                AcquisitionSummary.MasPerView => $"the {value:G4} mAs of each view",
                AcquisitionSummary.MasPerScan => $"the {value:G4} mAs of each scan",
                AcquisitionSummary.AirKerma => $"the air kerma of {value:G4} mGy",
                AcquisitionSummary.DetectorAirKerma =>
                    $"the detector's signal of {value:G4} µGy in each view, by automatic exposure control",
                AcquisitionSummary.DetectorPhotons =>
                    $"the detector's signal of {value:G6} photons in a pixel, by automatic exposure control",
                _ => throw new InvalidOperationException($"Nothing describes the exposure key {key}."),
            };

    /// <summary>Whether some measures of exposure are not all the same.</summary>
    public static bool Differ(double[] all) => all is not [] && all.Max() > (1 + SameWithin) * all.Min();

    public AcquisitionSummary Of(OrbitResult orbit) => byOrbit[orbit.Name];

    /// <summary>The beam, the exposure and what is held fixed.</summary>
    public string Sentence()
    {
        string?[] parts =
        [
            Range(Voltages(), "kVp") ?? Range(each => each.MeanEnergyKev, "keV on average"),
            Range(each => each.HvlMmAl, "mm Al half-value layer"),
            Range(each => each.TotalMas, "mAs"),
            Range(each => each.AirKermaMgy, "mGy in air at the isocentre"),
        ];
        var held = byOrbit.Count > 1 && Held is not null ? $" Held fixed: {Held}." : "";
        return parts.Any(part => part is not null) ? $"Acquisition: {string.Join(", ", parts.OfType<string>())}.{held}" : "";
    }

    /// <summary>For the verdict, where it matters that exposures differ; else null.</summary>
    public string? Caveat()
    {
        if (!ExposuresDiffer)
            return null;
        var spread = Differ(each => each.TotalMas)
            ? Range(each => each.TotalMas, "mAs")
            : Range(each => each.AirKermaMgy, "mGy in air at the isocentre");
        return Held is null ? $"The scans get from {spread}." : $"What is held fixed is {Held}, so the scans get from {spread}.";
    }

    private double[] Values(Func<AcquisitionSummary, double?> value) => [.. byOrbit.Values.Select(value).OfType<double>()];

    private bool Differ(Func<AcquisitionSummary, double?> value) => Differ(Values(value));

    private double[] Voltages() => [.. Values(each => each.Kvp), .. byOrbit.Values.SelectMany(each => each.KvpRange ?? [])];

    private string? Range(Func<AcquisitionSummary, double?> value, string unit) => Range(Values(value), unit);

    private static string? Range(double[] all, string unit)
    {
        if (all.Length == 0)
            return null;
        var low = Quantities.Rounded(all.Min(), 3);
        var high = Quantities.Rounded(all.Max(), 3);
        return low == high ? $"{low} {unit}" : $"{low} to {high} {unit}";
    }
}
