using System.ComponentModel;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Corrections;

internal enum HardeningMethod
{
    Water,
    TwoMaterial,
    Network,
}

internal sealed record HardeningCorrectionSpec : CorrectionSpec
{
    [Description(
        "water takes every ray for water; two-material finds the bone in a first reconstruction; network needs a model."
    )]
    public HardeningMethod Method { get; init; }

    [Description("The energy of the corrected projections, and so of the volume."), Limits(10, 150)]
    public double EnergyKev { get; init; } = 70;

    [Description("For two-material: the material beside water. Default: cortical-bone.")]
    public string? Material { get; init; }

    [
        Description("For two-material: above this, a voxel is a mixture of soft tissue and that material. Default: 100."),
        Limits(0, 5000)
    ]
    public double? SoftHu { get; init; }

    [Description("For network: a model from 'cbctgrid train beam-hardening'.")]
    public string? Model { get; init; }

    public override void CheckKeysFit(YamlLocation place)
    {
        Only(place, Method, Method is HardeningMethod.TwoMaterial, ("material", Material), ("soft_hu", SoftHu));
        Needs(place, Method, Method is HardeningMethod.Network, "model", Model);
    }
}
