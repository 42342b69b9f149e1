using System.ComponentModel;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Quality.Images;
using CbctGrid.Results;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal sealed class TtfMeasure : IMeasure
{
    public string Name => "ttf";

    public string Description => "The task transfer function: the MTF round a rod or a ball, at its own contrast.";

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<MeasurementSpec, TtfKeys>()];

    public IEnumerable<Metric> Metrics => [Reported.Half, Reported.Tenth];

    public IEnumerable<Panel> Panels =>
        [
            new(PagePart.ImageQuality, view =>
                Reported.Draw(
                    view,
                    "Task transfer function",
                    "The MTF round the insert, averaged over directions. It holds for the insert's own contrast."
                )
            ),
        ];

    public bool NeedsBeam => false;

    public VolumeCommand Command =>
        VolumeCommand.OnVolume<RegionFlags>(
            Name,
            "The task transfer function of a rod or a ball, given as the region.",
            OnVolume
        );

    private static EdgeFigures Reported { get; } = new("ttf", "TTF");

    public Shape? EdgeRegion(StudySpec study) =>
        study.Measurement.Keys<TtfKeys>().Ttf is { } insert ? insert.Shape(2 * insert.RadiusMm) : null;

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        study.GridFor(this, place);
        var keys = study.Spec.Measurement.Keys<TtfKeys>().Ttf
            ?? throw place.Error(
                "ttf needs a rod or a ball. Give center_mm and radius_mm under measurement.ttf, and length_mm for a rod."
            );
        EdgeFigures.CheckFits(keys.Shape(2 * keys.RadiusMm), study, study.Root["measurement"]["ttf"]);
        return new ImageMeasure(images => new EdgeStep(images.Own.Volume, keys.Shape(keys.RadiusMm), Reported, EdgeMtf.OfInsert));
    }

    private static Figures OnVolume(Subject subject, RegionFlags flags)
    {
        if (Subject.ShapeOf(flags.Region ?? "") is not { Kind: not ShapeKind.Box } insert)
            throw Subject.Needs("--region: the insert, as a cylinder or a sphere");
        return EdgeFigures.Of("ttf", EdgeMtf.OfInsert(subject.Volume, insert));
    }
}

/// <summary>What the measure adds to <c>measurement</c>.</summary>
internal sealed record TtfKeys
{
    [Description("For ttf: a rod or a ball of the phantom, in a background that is uniform out to twice its radius.")]
    public InsertSpec? Ttf { get; init; }
}

internal sealed record InsertSpec : PlacedSpec
{
    [Description("Its radius: 4 voxels at the least."), Limits(0, 1e3, AboveMin = true)]
    public required double RadiusMm { get; init; }

    [
        Description(
            "For a rod along z: the length that is measured, which must keep clear of its ends. Without it, it is a ball."
        ),
        Limits(0, 1e4, AboveMin = true)
    ]
    public double? LengthMm { get; init; }

    public Shape Shape(double radiusMm) =>
        LengthMm is { } length
            ? Core.Phantoms.Shape.Cylinder(CenterMm.ToPoint3(), radiusMm, length, Vec3.UnitZ)
            : Core.Phantoms.Shape.Sphere(CenterMm.ToPoint3(), radiusMm);
}
