using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Results;
using CbctGrid.Steps;
using CbctGrid.Transport.Dose;

namespace CbctGrid.Methods.Measures;

/// <summary>The skin's dose map, and the value and the place of its peak.</summary>
/// <param name="skin">On the dose grid.</param>
/// <param name="shift">From a CT's coordinates to the scanner's; null without a CT.</param>
/// <param name="meanKev">Of the softest beam.</param>
internal sealed class SkinFindings(SkinDose skin, Vec3? shift, double meanKev)
{
    /// <summary>The deepest that a voxel may reach, in mean free paths. Its mean is then within about 5% of the surface's dose.</summary>
    private const double MaxDepth = 0.25;

    public Volume Map => skin.Map;

    public PlaceDetails Place => new(Numbers(skin.PeakPosition), shift is { } known ? Numbers(skin.PeakPosition - known) : null);

    /// <summary>Null if the patient has no surface, as a gas has none.</summary>
    public static SkinFindings? Of(PhantomStep phantom, DoseTotal total, MassMap masses, double meanKev, StepContext context)
    {
        var file = phantom.Voxels as FileSource;
        var surface = SkinSurface.Find(masses, point => file?.IsBeyondCut(point) ?? false);
        return surface.Length == 0 ? null : new(new(total, masses, surface, context.Workers), file?.Placement.Shift, meanKev);
    }

    public void AddTo(Findings findings)
    {
        findings.Metrics[DoseMetrics.PeakSkinDose] = skin.Peak;
        DosePictures.AddSkin(findings, skin.Map, skin.Surface, skin.PeakPosition);
        var voxel = skin.Map.Grid.Spacing();
        var voxelMm = Math.Max(voxel.X, Math.Max(voxel.Y, voxel.Z));
        var deepestMm = MaxDepth / MaterialLibrary.Water.Attenuation(meanKev);
        if (voxelMm > deepestMm)
        {
            findings.Warnings.Add(
                $"The skin dose is a mean over voxels of {voxelMm:G3} mm, so it is too low. For the skin, set dose.voxel_mm to {deepestMm / 2:G1} or less."
            );
        }
    }

    private static double[] Numbers(Point3 point) =>
        [Math.Round(point.X, 4) + 0, Math.Round(point.Y, 4) + 0, Math.Round(point.Z, 4) + 0];
}
