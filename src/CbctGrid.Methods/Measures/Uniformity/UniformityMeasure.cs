using System.ComponentModel;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Quality.Images;
using CbctGrid.Results;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal sealed class UniformityMeasure : IMeasure
{
    private const int DefaultSlices = 16;

    public string Name => "uniformity";

    public string Description => "How far the image's error differs between the middle and the rim.";

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<MeasurementSpec, UniformityKeys>()];

    public IEnumerable<Metric> Metrics => UniformityStep.Known;

    public VolumeCommand Command => UniformityCommand.Command;

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        var grid = study.GridFor(this, place);
        var keys = study.Spec.Measurement.Keys<UniformityKeys>().Uniformity ?? InPatient(study.Phantom.Patient, grid);
        var cylinder = Shape.Cylinder(
            keys.CenterMm.ToPoint3(),
            keys.RadiusMm,
            keys.LengthMm ?? DefaultSlices * grid.Spacing().Z,
            Vec3.UnitZ
        );
        CheckFits(cylinder, study, study.Root["measurement"]["uniformity"]);
        return new ImageMeasure(images => new UniformityStep(images.Own, study.Phantom, cylinder));
    }

    /// <summary>The widest cylinder in the box that the patient and the volume share.</summary>
    private static UniformitySpec InPatient(Patient patient, VoxelGrid grid)
    {
        var volume = grid.Bounds();
        var body = patient.Bounds ?? volume;
        double Low(int axis) => Math.Max(body.Min[axis], volume.Min[axis]);
        double High(int axis) => Math.Min(body.Max[axis], volume.Max[axis]);
        return new()
        {
            CenterMm = [.. Enumerable.Range(0, 3).Select(axis => (Low(axis) + High(axis)) / 2)],
            RadiusMm = Math.Min(High(0) - Low(0), High(1) - Low(1)) / 2,
        };
    }

    private static void CheckFits(Shape cylinder, StudyContext study, YamlLocation place)
    {
        const string Fix = "Give center_mm and radius_mm under measurement.uniformity.";
        var grid = study.Grid!.Value;
        var radius = cylinder.HalfSize.X;
        if (Contrast.DiscRadius * radius < 1.5 * Math.Max(grid.Spacing().X, grid.Spacing().Y))
            throw place.Error(
                $"a cylinder with a radius of {radius:0.#} mm has too few voxels in its five discs. Use smaller voxels. {Fix}"
            );
        if (UniformityStep.SlicesOf(cylinder, grid).Length < UniformityStep.MinSlices)
            throw place.Error(
                $"the cylinder holds fewer than {UniformityStep.MinSlices} slices of the volume. Move it, or raise length_mm."
            );

        var reach = (Contrast.DiscDistance + Contrast.DiscRadius) * radius;
        Point3[] rim =
        [
            .. new[] { Vec3.UnitX, Vec3.UnitY, -Vec3.UnitX, -Vec3.UnitY }.Select(side => cylinder.Center + reach * side),
        ];
        var patient = study.Phantom.Patient;
        if (!rim.All(point => grid.Bounds().Contains(point) && (patient.Bounds is null || patient.Holds(point))))
            throw place.Error(
                $"a disc at the rim of the cylinder, whose radius is {radius:0.#} mm, leaves the patient or the volume. {Fix}"
            );
        study.WarnUnlessSeen("the cylinder", place, rim);
    }
}

/// <summary>What the measure adds to <c>measurement</c>.</summary>
internal sealed record UniformityKeys
{
    [Description("For uniformity: a cylinder along z. Default: the widest in the patient's part of the volume.")]
    public UniformitySpec? Uniformity { get; init; }
}

internal sealed record UniformitySpec : PlacedSpec
{
    [Description("Its radius."), Limits(0, 1e4, AboveMin = true)]
    public required double RadiusMm { get; init; }

    [Description("Its whole length. Default: 16 slices."), Limits(0, 1e4, AboveMin = true)]
    public double? LengthMm { get; init; }
}
