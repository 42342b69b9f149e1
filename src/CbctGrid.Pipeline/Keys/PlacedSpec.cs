using System.ComponentModel;
using System.Text.Json.Serialization;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Keys;

/// <summary>Something that a study places by its middle, in either frame.</summary>
internal abstract record PlacedSpec
{
    [Description("Its middle."), Items(3), Limits(-1e4, 1e4), JsonPropertyOrder(-1)]
    public double[] CenterMm { get; init; } = [0, 0, 0];

    [Description(Triples.InPatient), Items(3), Limits(-1e5, 1e5), JsonPropertyOrder(-1)]
    public double[]? PatientMm { get; init; }
}
