using System.ComponentModel;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Scenes;

internal sealed record MaterialSpec
{
    [Description("What the study calls it. It hides a built-in material of the same name.")]
    public required string Name { get; init; }

    [Description("Its density."), Limits(0, 30, AboveMin = true)]
    public required double DensityGCm3 { get; init; }

    [Description("Each element's share of the mass, by symbol. They sum to 1.")]
    public required Dictionary<string, double> MassFractions { get; init; }
}
