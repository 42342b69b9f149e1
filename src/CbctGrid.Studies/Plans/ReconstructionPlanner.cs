using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Reconstruction;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Plans;

/// <summary>Turns the key <c>reconstruct</c> into steps.</summary>
internal sealed class ReconstructionPlanner
{
    private readonly ReconstructSpec spec;
    private readonly VoxelGrid grid;
    private readonly StoredArray? startingImage;

    public ReconstructionPlanner(ReconstructSpec spec, VoxelGrid grid, IStudyInputs inputs, Place place)
    {
        (this.spec, this.grid) = (spec, grid);
        spec.CheckKeysFit(place);
        if (spec.StartFile is not { } file)
            return;
        var input = inputs.ImportVolume(place["start_file"], file, path => VolumeFile
                .Open(path)
                .Then(volume =>
                {
                    if (volume.Values.Max(MathF.Abs) is > 20 and var largest)
                        throw new InputException(
                            $"{path} reaches {largest:G4}, but a starting image is in 1/mm. "
                                + "'cbctgrid convert' takes a slope and an intercept."
                        );
                }));
        if (!grid.Bounds().Contains(input.Grid.Center()) && !input.Grid.Bounds().Contains(grid.Center()))
            throw place["start_file"]
                .Error("the starting image lies elsewhere than the volume. Its origin counts: 'cbctgrid info' shows it.");
        startingImage = new InputStep(input, grid).Array;
    }

    /// <summary>The place is the orbit's.</summary>
    public ReconstructionStep Plan(StoredArray projections, Acquisition acquisition, Place place)
    {
        var scan = acquisition.Scan;
        if (scan.Rays > Volume.MaxValues)
        {
            throw place.Error(
                $"the scan is too large to hold in memory: it has {scan.Rays:N0} pixels in all, and a reconstruction takes "
                    + $"{Volume.MaxValues:N0}. Bin the detector or use fewer views."
            );
        }

        ReconstructionStep Step(ReconstructionSettings settings, StoredArray? start)
        {
            place.Guard(() => Reconstructor.EstimateBytes(settings, grid, scan));
            return new(projections, scan, grid, settings, start);
        }

        var own = SettingsFor(acquisition);
        var analytic = new ReconstructionSettings
        {
            Method = ReconstructionMethod.Fdk,
            Window = RampWindow.Hann,
            MemoryBudgetBytes = own.MemoryBudgetBytes,
        };
        return Step(own, spec.StartFromFdk is true ? Step(analytic, null).Volume : startingImage);
    }

    public ReconstructionSettings SettingsFor(Acquisition acquisition) =>
        spec is { Method: ReconstructionMethod.PenalizedLikelihood, PhotonsPerPixel: null }
        && PhotonsPerPixel(acquisition) is { } photons
            ? spec.Settings() with
            {
                PhotonsPerPixel = photons,
            }
            : spec.Settings();

    /// <summary>The volume in HU, if the study asks for it.</summary>
    public HounsfieldStep? InHounsfieldUnits(StoredArray volume, Acquisition acquisition) =>
        spec.WantsHu()
            ? new(volume, spec.WaterPerMm ?? acquisition.EffectiveSpectrum().Mean(MaterialLibrary.Water.Attenuation))
            : null;

    private static double? PhotonsPerPixel(Acquisition acquisition)
    {
        var view = acquisition.Scan.Views[0];
        var solidAngle = view.ColumnStep.Cross(view.RowStep).Length() / Math.Pow(view.SourceToDetector(), 2);
        return acquisition.PhotonsPerSteradian?.Average() * solidAngle * acquisition.DetectedSpectrum().ArrivingShare;
    }
}
