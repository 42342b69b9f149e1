using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Quality.Images;
using CbctGrid.Results;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal sealed class ContrastMeasure : IMeasure
{
    public string Name => "contrast";

    public string Description => "A ball's contrast, the noise round it, and their ratio.";

    public IReadOnlyList<string> Aliases => ["cnr"];

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<MeasurementSpec, ContrastKeys>()];

    public IEnumerable<Metric> Metrics => ContrastStep.Known;

    public VolumeCommand Command => CnrCommand.Command;

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        var grid = study.GridFor(this, place);
        var keys = study.Root["measurement"]["contrast"];
        var ball = study.Spec.Measurement.Keys<ContrastKeys>().Contrast
            ?? FirstLesion(study.Spec)
            ?? throw keys.Error("contrast needs a ball. Give its center_mm and radius_mm here, or add a lesion.");
        CheckFits(ball, grid, keys);
        study.WarnUnlessSeen("the ball", keys, ball.CenterMm.ToPoint3());
        return new ImageMeasure(images => new ContrastStep(images.Own, ball));
    }

    private static BallSpec? FirstLesion(StudySpec study) =>
        study.Lesions is [var first, ..] ? new() { CenterMm = first.CenterMm, RadiusMm = first.RadiusMm } : null;

    private static void CheckFits(BallSpec ball, VoxelGrid grid, YamlLocation place)
    {
        var voxel = Enumerable.Range(0, 3).Max(axis => grid.Spacing()[axis]);
        if (ball.RadiusMm < 2 * voxel || ball.RadiusMm > 30 * voxel)
            throw place.Error(
                $"the ball's radius is {ball.RadiusMm / voxel:0.#} voxels, and must be from 2 to 30. Change the voxels' size."
            );
        var reach = BallContrast.ShellTo * ball.RadiusMm;
        if (!grid.Bounds().Contains(Shape.Sphere(ball.CenterMm.ToPoint3(), reach).Bounds()))
            throw place.Error($"the ball's background, out to {reach:0.#} mm, leaves the volume. Move or enlarge the volume.");
    }
}
