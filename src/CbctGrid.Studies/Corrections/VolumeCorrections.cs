using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection;
using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Corrections;

/// <summary>The corrections that work on a reconstructed volume.</summary>
internal static class VolumeCorrections
{
    public static ScanImage WithoutRings(ScanImage image, ScanGeometry scan, RingCorrectionSpec spec, Place place)
    {
        var circle = new SourceCircle(scan, reason =>
            place.Error($"rings form on a circular orbit, and {reason}. Remove this correction.")
        );
        var (widthMm, strongest, voxels) = (
            spec.WidthMm ?? 3 * image.Volume.Grid.Spacing().X,
            spec.MaxHu / 1000 * image.Water,
            image.Volume.Grid.Count
        );
        var removal = new RingRemoval(circle.Center, circle.Axis, widthMm, strongest);
        var step = new VolumeStep(
            image.Volume,
            new
            {
                Rings = circle.Center,
                circle.Axis,
                widthMm,
                strongest,
            },
            (volume, context) => removal.Apply(volume, context.Workers)
        )
        {
            Work = new(6e-7 * voxels, 5 * voxels, 4 * voxels),
        };
        return image with { Volume = step.Volume };
    }

    /// <summary>The volume of interest is what every view measures.</summary>
    public static ScanImage Virtual(ScanImage image, MeasuredField measured, VirtualCorrectionSpec spec)
    {
        var (grid, scan, settings) = (
            image.Volume.Grid,
            measured.Cropped(1),
            new VirtualSettings(spec.Iterations, spec.Beta, spec.Decay)
        );
        void Denoise(Volume volume, StepContext context)
        {
            var inside = measured.SeenByAll(grid, context.Workers);
            if (!inside.Contains(true))
                throw new InputException(
                    "No voxel is inside the field of every view, so the virtual method has no volume of interest. Move the volume to the target."
                );
            float[] masked = [.. volume.Values.Zip(inside, (value, isInside) => isInside ? value : 0)];
            context
                .Finish(checkpoint => new VirtualMethod(
                    Projector.Create(grid, scan),
                    masked,
                    inside,
                    settings,
                    checkpoint
                        ?? new(
                            [],
                            [
                                [.. masked],
                            ]
                        )
                ))
                .Volume.CopyTo(volume.Values, 0);
        }

        var step = new VolumeStep(
            image.Volume,
            new
            {
                Virtual = settings,
                measured,
                AlgorithmVersions.Projector,
            },
            Denoise
        )
        {
            Work = new(
                spec.Iterations * grid.Count * (5e-8 + 1e-10 * scan.Views.Count),
                4 * grid.Count + VirtualMethod.WorkingBytes(grid.Count, scan.Rays) + Projector.EstimateBytes(grid, scan),
                8 * grid.Count
            ),
        };
        return image with { Volume = step.Volume };
    }
}
