using System.Text.Json.Serialization;

namespace CbctGrid.Pipeline.Scans;

/// <summary>The beam, exposure and geometry of one scan: <c>orbits[].acquisition</c> in <c>results.json</c>.</summary>
internal sealed record AcquisitionSummary
{
    // The values of HeldFixed.
    public const string Dose = "dose";
    public const string PhotonsPerPixel = "photons_per_pixel";
    public const string MasPerView = "mas_per_view";
    public const string AirKerma = "air_kerma_mgy";

    /// <summary>Null unless the beam is the tube model.</summary>
    public required double? Kvp { get; init; }

    /// <summary>
    /// Of the photons on the central ray, as is the half-value layer. Null for a measured scan that names no beam.
    /// </summary>
    public required double? MeanEnergyKev { get; init; }

    public required double? HvlMmAl { get; init; }

    /// <summary>Null without an exposure, or if the tube's output is unknown.</summary>
    public required double? TotalMas { get; init; }

    /// <summary>Of the whole scan, free in air at the isocentre. Null without an exposure.</summary>
    public required double? AirKermaMgy { get; init; }

    public required double SourceToAxisMm { get; init; }

    public required double SourceToDetectorMm { get; init; }

    public required double[] IsocenterMm { get; init; }

    /// <summary>The lit field of the first view at the isocentre, along the detector's columns and rows.</summary>
    public required double[] FieldMm { get; init; }

    /// <summary>
    /// The key of <c>scanner.exposure</c> that all orbits share, or <see cref="Dose"/>; null if they share none.
    /// </summary>
    public required string? HeldFixed { get; init; }

    /// <summary>That key's value.</summary>
    [JsonIgnore]
    public double HeldValue { get; init; }

    /// <summary>The same with the exposure multiplied.</summary>
    public AcquisitionSummary Exposed(double factor) =>
        this with
        {
            TotalMas = factor * TotalMas,
            AirKermaMgy = factor * AirKermaMgy,
        };
}
