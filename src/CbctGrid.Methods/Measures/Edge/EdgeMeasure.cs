using System.ComponentModel;
using CbctGrid.Core.Phantoms;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Quality.Images;
using CbctGrid.Results;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal sealed class EdgeMeasure : IMeasure
{
    public string Name => "edge";

    public string Description => "The MTF across a flat, slanted edge.";

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<MeasurementSpec, EdgeKeys>()];

    public IEnumerable<Metric> Metrics => [Reported.Half, Reported.Tenth];

    public IEnumerable<Panel> Panels =>
        [
            new(PagePart.ImageQuality, view =>
                Reported.Draw(view, "Edge", "The contrast that a pattern of each frequency keeps, across the flat edge.")
            ),
        ];

    public bool NeedsBeam => false;

    public VolumeCommand Command =>
        VolumeCommand.OnVolume<RegionFlags>(Name, "The MTF from a slanted flat edge, alone in the region.", (subject, flags) =>
            EdgeFigures.Of("mtf", EdgeMtf.OfPlane(subject.Volume, subject.Region(flags.Region)))
        );

    private static EdgeFigures Reported { get; } = new("edge_mtf", "Edge MTF");

    public Shape? EdgeRegion(StudySpec study) =>
        study.Measurement.Keys<EdgeKeys>().Edge is { } edge ? Shape.Box(edge.CenterMm.ToPoint3(), edge.SizeMm.ToVec3()) : null;

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        study.GridFor(this, place);
        var box = EdgeRegion(study.Spec)
            ?? throw place.Error("edge needs a box that holds one flat edge. Give center_mm and size_mm under measurement.edge.");

        EdgeFigures.CheckFits(box, study, study.Root["measurement"]["edge"]);
        return new ImageMeasure(images => new EdgeStep(images.Own.Volume, box, Reported, (volume, region) =>
            EdgeMtf.OfPlane(volume, Region.Of(volume.Grid, region))
        ));
    }
}

/// <summary>What the measure adds to <c>measurement</c>.</summary>
internal sealed record EdgeKeys
{
    [Description("For edge: a box that holds one flat edge, slanted by 3 to 10 degrees, and nothing else.")]
    public EdgeSpec? Edge { get; init; }
}

internal sealed record EdgeSpec : PlacedSpec
{
    [Description("Its edges along x, y and z."), Items(3, OrOne = true), Limits(0, 1e4, AboveMin = true)]
    public required double[] SizeMm { get; init; }
}
