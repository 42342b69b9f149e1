using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Learning.Models;
using CbctGrid.Reconstruction;
using CbctGrid.Reconstruction.Analytic;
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
    private readonly StoredArray? startingImage;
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
        (this.spec, this.grid) = (spec, grid);
        spec.CheckKeysFit(place);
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
        startingImage = new InputStep(input, grid).Array;
    }

    public VoxelGrid Grid => grid;

    /// <summary>Whether the method itself undoes beam hardening.</summary>
    public bool IsPolychromatic => polychromatic is not null && spec.Polychromatic is not { Monochromatic: true };

    /// <summary>The volume, or the outer volume if there is one: all that the study says may hold matter.</summary>
    public VoxelGrid Reach => polychromatic?.OuterBox ?? grid;

    public static InputVolume ImportImage(IStudyInputs inputs, Place place, string file) =>
        inputs.ImportVolume(place, file, path => VolumeFile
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

    private static double? PhotonsPerPixel(Acquisition acquisition)
    {
        var view = acquisition.Scan.Views[0];
        var solidAngle = view.ColumnStep.Cross(view.RowStep).Length() / Math.Pow(view.SourceToDetector(), 2);
        return acquisition.PhotonsPerSteradian?.Average() * solidAngle * acquisition.DetectedSpectrum().ArrivingShare;
    }

    private ScanImage Plan(ScanData data, Acquisition acquisition, bool withSpectrum, Place place)
    {
        if (data.Scan.Rays > Volume.MaxValues)
        {
            throw place.Error(
                $"the scan is too large to hold in memory: it has {data.Scan.Rays:N0} pixels in all, and a reconstruction takes "
                    + $"{Volume.MaxValues:N0}. Bin the detector or use fewer views."
            );
        }

        ReconstructionStep Step(ScanData from, ReconstructionSettings settings, StoredArray? start)
        {
            place.Guard(() => Reconstructor.EstimateBytes(settings, grid, from.Scan));
            return new(from.Projections, from.Scan, grid, settings, start);
        }

        var own = SettingsFor(acquisition);
        var analytic = new ReconstructionSettings
        {
            Method = ReconstructionMethod.Fdk,
            Window = RampWindow.Hann,
            MemoryBudgetBytes = own.MemoryBudgetBytes,
        };
        var quick = spec.Deconvolves() ? Deconvolve(data, acquisition, place) : null;
        if (quick is not null && !spec.Iterates())
            return quick;
        var start = spec.StartFrom == StartingMethod.Fdk ? Step(data, analytic, null).Volume : quick?.Volume ?? startingImage;
        if (polychromatic is not null)
            return polychromatic.Plan(data, acquisition, own, start, withSpectrum, place);

        // FDK's filter needs whole rows, so it takes the pixels outside the field for air.
        var step = Step(spec.Method == ReconstructionMethod.Fdk ? data : data.Cropped(), own, start);
        return new(step.Volume, data.Spectrum, step);
    }
}
