using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Learning.Models;
using CbctGrid.Reconstruction;
using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Reconstruction.Nested;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Studies.Corrections;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Learned;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Plans;

/// <summary>Turns the key <c>reconstruct</c> into steps.</summary>
internal sealed class ReconstructionPlanner
{
    private readonly ReconstructSpec spec;
    private readonly VoxelGrid grid;
    private readonly Place place;
    private readonly InputVolume? startingImage;
    private readonly PolychromaticPlanner? polychromatic;
    private readonly TrainedModel? unet;
    private readonly (Regularizer Kind, double Lambda) regularizer;

    public ReconstructionPlanner(
        ReconstructSpec spec,
        VoxelGrid grid,
        Scanner scanner,
        MaterialCatalog materials,
        IStudyInputs inputs,
        Place place
    )
    {
        this.spec = spec;
        this.grid = grid;
        this.place = place;
        if (spec.Method == ReconstructionMethod.Polychromatic)
            polychromatic = new(spec, grid, scanner, materials, place["polychromatic"]);
        unet = spec.UsesUnet() ? new(spec.Model, inputs, place["model"], RecipeKind.Deconvolution) : null;
        regularizer = RegularizerOf(spec, unet?.Card, place);
        if (spec.StartFile is not { } file)
            return;
        var input = ImportImage(inputs, place["start_file"], file);
        if (!grid.Bounds().Contains(input.Grid.Center()) && !input.Grid.Bounds().Contains(grid.Center()))
            throw place["start_file"]
                .Error("the starting image lies elsewhere than the volume. Its origin counts: 'cbctgrid info' shows it.");
        startingImage = input;
    }

    public VoxelGrid Grid => grid;

    /// <summary>What the iterative methods keep as they go, or null.</summary>
    public Recording? Recording { get; init; }

    /// <summary>Whether the method itself undoes beam hardening.</summary>
    public bool IsPolychromatic => polychromatic is not null && spec.Polychromatic is not { Monochromatic: true };

    /// <summary>The volume, or the outer volume if there is one: all that the study says may hold matter.</summary>
    public VoxelGrid Reach => polychromatic?.OuterBox ?? grid;

    public static InputVolume ImportImage(IStudyInputs inputs, Place place, string file) =>
        inputs.ImportVolume(place, file, path => VolumeFormats
                .Open(path)
                .Then(volume =>
                {
                    if (volume.Values.Max(MathF.Abs) is > 20 and var largest)
                        throw new InputException(
                            $"{path} reaches {largest:G4}, but this image must be in 1/mm. 'cbctgrid convert' takes a slope and an intercept."
                        );
                }));

    /// <summary>The place is the orbit's.</summary>
    public ScanImage Plan(ScanData data, Acquisition acquisition, Place place) => Plan(data, acquisition, IsPolychromatic, place);

    /// <summary>The same, but by the monochromatic baseline in place of the polychromatic method.</summary>
    public ScanImage Baseline(ScanData data, Acquisition acquisition, Place place) => Plan(data, acquisition, false, place);

    public ReconstructionSettings SettingsFor(Acquisition acquisition) =>
        spec is { Method: ReconstructionMethod.PenalizedLikelihood or ReconstructionMethod.Polychromatic, PhotonsPerPixel: null }
        && PhotonsPerPixel(acquisition) is { } photons
            ? spec.Settings() with
            {
                PhotonsPerPixel = photons,
            }
            : spec.Settings();

    /// <summary>The volume in HU, if the study asks for it.</summary>
    public StoredArray? InHounsfieldUnits(ScanImage image) =>
        spec.WantsHu() ? VolumeStep.Scaled(image.Volume, 1000 / (spec.WaterPerMm ?? image.Water), -1000) : null;

    /// <summary>A network has learnt the flaws of one regulariser, which its card names as its variant.</summary>
    private static (Regularizer, double) RegularizerOf(ReconstructSpec spec, ModelCard? card, Place place)
    {
        var trained = Enum.TryParse<Regularizer>(card?.Variant, ignoreCase: true, out var named) ? named : default;
        var kind = spec.Regularizer ?? trained;
        var own = (kind, spec.Lambda ?? card?.Conditions.GetValueOrDefault("lambda") ?? DeconvolutionStep.DefaultLambda(kind));
        return card is null || own == (trained, card.Conditions.GetValueOrDefault("lambda"))
            ? own
            : throw place[spec.Regularizer is null ? "lambda" : "regularizer"]
                .Error(
                    "the network was trained with another regulariser. Remove regularizer and lambda, or train a model with them."
                );
    }

    private ScanImage Deconvolve(ScanData data, Acquisition acquisition, Place place)
    {
        var step = new DeconvolutionStep(
            data.Projections,
            grid,
            place.Guard(() => new ResponseStep(grid, data.Scan, regularizer.Kind, regularizer.Lambda))
        );
        var image = new ScanImage(StoredArray.Of(step, grid), data.Spectrum, null)
        {
            WaterPerMm = unet is null ? null : spec.WaterPerMm,
        };
        unet?.Check(acquisition, grid);
        return unet?.Improve(image) ?? image;
    }

    /// <summary>The outer region that a scan needs, or null. It warns if the scan needs one and cannot have it.</summary>
    private OuterRegion? OuterFor(ScanData data, Acquisition acquisition)
    {
        if (spec.Method == ReconstructionMethod.Fdk || spec.Polychromatic?.OuterWidthMm is not null)
            return null;
        var measured = data.Field.IsWhole() ? data.Scan : data.Field.Cropped(1);
        var outer = VolumeDefaults.Outer(grid, spec.OuterVoxelMm ?? 0, acquisition, measured);
        if (outer is null || outer.VoxelMm > 0)
            return outer;
        if (acquisition.Phantom.Patient.Bounds is not null)
        {
            place.Warn(
                "the beam crosses the phantom outside the volume. This truncation crowds that matter into the volume, and biases it. "
                    + (spec.Iterates() ? "Remove 'outer_voxel_mm: 0'." : "Raise voxels, or use an iterative method.")
            );
        }

        return null;
    }

    private static double? PhotonsPerPixel(Acquisition acquisition)
    {
        var view = acquisition.Scan.Views[0];
        var solidAngle = view.ColumnStep.Cross(view.RowStep).Length() / Math.Pow(view.SourceToDetector(), 2);
        return acquisition.PhotonsPerSteradian?.Average() * solidAngle * acquisition.DetectedSpectrum().ArrivingShare;
    }

    private ScanImage Plan(ScanData data, Acquisition acquisition, bool withSpectrum, Place orbit)
    {
        if (data.Scan.Rays > Volume.MaxValues)
        {
            throw orbit.Error(
                $"the scan is too large to hold in memory: it has {data.Scan.Rays:N0} pixels in all, and a reconstruction takes "
                    + $"{Volume.MaxValues:N0}. Bin the detector or use fewer views."
            );
        }

        var own = SettingsFor(acquisition) with { Outer = OuterFor(data, acquisition) };
        var analytic = new ReconstructionSettings
        {
            Method = ReconstructionMethod.Fdk,
            Window = RampWindow.Hann,
            MemoryBudgetBytes = own.MemoryBudgetBytes,
        };
        var quick = spec.Deconvolves() ? Deconvolve(data, acquisition, orbit) : null;
        if (quick is not null && !spec.Iterates())
            return quick;
        StoredArray? StartOn(VoxelGrid on)
        {
            if (spec.StartFrom != StartingMethod.Fdk)
                return startingImage is null ? null : new InputStep(startingImage, on).Array;
            orbit.Guard(() => Reconstructor.EstimateBytes(analytic, on, data.Scan));
            return new ReconstructionStep(data.Projections, data.Scan, on, analytic).Volume;
        }

        var start = quick?.Volume ?? StartOn(grid);
        var surroundings = own.Outer is { } outer ? StartOn(new NestedGrid(grid, outer).Coarse) : null;
        if (polychromatic is not null)
            return polychromatic.Plan(data, acquisition, own, (start, surroundings), withSpectrum, orbit);

        // FDK's filter needs whole rows, so it takes the pixels outside the field for air.
        var from = spec.Method == ReconstructionMethod.Fdk ? data : data.Cropped();
        orbit.Guard(() => Reconstructor.EstimateBytes(own, grid, from.Scan));
        var step = new ReconstructionStep(from.Projections, from.Scan, grid, own, start)
        {
            Surroundings = surroundings,
            Recording = Recording,
        };
        return new(step.Volume, data.Spectrum, step);
    }
}
