using CbctGrid.Core.Materials;
using CbctGrid.Core.Spectra;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection.Imaging;
using CbctGrid.Reconstruction;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Studies.Plans;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Corrections;

/// <summary>
/// The steps of the method <c>polychromatic</c>: the outer volume, the baseline to start from, and the method itself.
/// </summary>
internal sealed class PolychromaticPlanner
{
    private const int OuterVoxelsAcross = 96;
    private const double SinglePassRelaxation = 0.05;

    private readonly PolychromaticSpec spec;
    private readonly double? relaxation;
    private readonly VoxelGrid grid;
    private readonly Material[] basis;
    private readonly Beam[]? beams;
    private readonly Place place;

    public PolychromaticPlanner(ReconstructSpec whole, VoxelGrid grid, Scanner scanner, MaterialCatalog materials, Place place)
    {
        (spec, relaxation, this.grid, this.place) = (whole.Polychromatic ?? new(), whole.Relaxation, grid, place);
        basis =
        [
            .. spec.Materials.Select(
                (each, index) =>
                {
                    var material = materials.Find(each.Material, place["materials"][index]["material"]);
                    return material with { Density = each.DensityGCm3 ?? material.Density };
                }
            ),
        ];
        if (basis.Zip(basis.Skip(1)).Any(pair => pair.Second.Density <= pair.First.Density))
            throw place["materials"]
                .Error("the densities must rise from one material to the next, since only density tells them apart.");
        if (spec is { Monochromatic: true, SingleIteration: true })
            throw place["single_iteration"].Error("this adds a polychromatic pass to the baseline. Remove 'monochromatic'.");
        if (spec.KvpPerView is { } voltages)
        {
            var byVoltage = scanner.Spec.Beam.Kvp is null
                ? throw place["kvp_per_view"].Error("this needs the tube model. Give kvp under scanner.beam.")
                : voltages.Select(kvp => Math.Round(kvp, 1)).Distinct().ToDictionary(kvp => kvp, scanner.At);
            beams = [.. voltages.Select(kvp => byVoltage[Math.Round(kvp, 1)])];
        }

        var size = grid.Bounds().Max - grid.Bounds().Min;
        if (spec.OuterWidthMm is { } width)
        {
            OuterBox =
                width >= Math.Max(size.X, size.Y)
                    ? VoxelGrid.Centered(1, 1, 1, new(width, width, size.Z), grid.Center())
                    : throw place["outer_width_mm"]
                        .Error(
                            $"the outer volume must be wider than the main one, which is {Math.Max(size.X, size.Y):0} mm across."
                        );
        }
    }

    /// <summary>One voxel as wide as the outer volume; null without one.</summary>
    public VoxelGrid? OuterBox { get; }

    /// <summary>
    /// Scatter that was estimated just before goes into the model, and is not subtracted. The place is the orbit's.
    /// </summary>
    public ScanImage Plan(
        ScanData data,
        Acquisition acquisition,
        ReconstructionSettings settings,
        (StoredArray? Volume, StoredArray? Surroundings) start,
        bool withSpectrum,
        Place orbit
    )
    {
        var full = Model(acquisition);
        var model = withSpectrum ? full : full.Monochromatic();
        ReconstructionStep Step(
            ScanData from,
            VoxelGrid on,
            ReconstructionSettings own,
            StoredArray? first,
            StoredArray? outer,
            StoredArray? surroundings = null
        )
        {
            orbit.Guard(() => Reconstructor.EstimateBytes(own, on, from.Scan));
            return new(from.Scatter?.Whole ?? from.Projections, from.Scan, on, own, first)
            {
                Scatter = from.Scatter?.Share,
                Outer = outer,
                Surroundings = surroundings,
            };
        }

        // Its thick voxels, its default beta and its own iterations make the outer volume smooth.
        StoredArray? Outer(PolychromaticModel of) =>
            OuterBox is { } box
            && FirstPass.GridOver(
                box.Bounds(),
                data.Field.Cropped(1),
                Math.Max(2 * grid.Spacing().X, box.Spacing().X / OuterVoxelsAcross)
            )
                is var coarse
                ? Step(
                    data.CroppedFor(coarse),
                    coarse,
                    settings with
                    {
                        Polychromatic = of,
                        Beta = null,
                        Relaxation = 1,
                        Subsets = null,
                        Iterations = 20,
                    },
                    FirstPass.On(data, coarse),
                    null
                ).Volume
                : null;
        var (cropped, baseline) = (data.Cropped(), full.Monochromatic());
        var step = Step(
            cropped,
            grid,
            settings with
            {
                Polychromatic = spec.SingleIteration ? baseline : model,
                Relaxation = spec.SingleIteration ? 1 : settings.Relaxation,
            },
            start.Volume,
            Outer(spec.SingleIteration ? baseline : model),
            start.Surroundings
        );
        if (withSpectrum && spec.SingleIteration)
            step = Step(
                cropped,
                grid,
                settings with
                {
                    Polychromatic = model,
                    Iterations = 1,
                    Subsets = data.Scan.Views.Count,
                    Relaxation = relaxation ?? SinglePassRelaxation,
                },
                step.Volume,
                Outer(model),
                step.Nested is { } nested
                    ? Step(
                        cropped,
                        nested.Nest.Coarse,
                        settings with
                        {
                            Polychromatic = baseline,
                            Relaxation = 1,
                            Outer = null,
                        },
                        null,
                        null
                    ).Volume
                    : null
            );
        var volume = withSpectrum
            ? new VolumeStep(step.Volume, new { AttenuationAt = spec.EnergyKev }, (image, _) =>
                model.ToAttenuation(image.Values, spec.EnergyKev)
            ).Volume
            : step.Volume;
        return new(volume, withSpectrum ? Spectrum.Monochromatic(spec.EnergyKev) : data.Spectrum, step)
        {
            Density = VolumeStep.Scaled(step.Volume, 1 / model.Unit()),
        };
    }

    private PolychromaticModel Model(Acquisition acquisition)
    {
        if (beams is not null && beams.Length != acquisition.Scan.Views.Count)
            throw place["kvp_per_view"]
                .Error(
                    $"there are {beams.Length} values, but an orbit has {acquisition.Scan.Views.Count} views. Give one for each."
                );
        var detected = (beams ?? [acquisition.Beam])
            .Distinct()
            .ToDictionary(beam => beam, beam => (acquisition with { Beam = beam }).DetectedSpectrum().Unshaped());
        Spectrum[] spectra = [.. (beams ?? [acquisition.Beam]).Select(beam => detected[beam])];
        var exposures = acquisition
            .PhotonsPerSteradian?.Select((photons, view) => photons * (beams?[view].Spectrum.Weights.Sum() ?? 1))
            .ToArray();
        var mean = exposures?.Average();
        return new(spectra, basis, spectra.Average(spectrum => spectrum.MeanKev()))
        {
            Bowtie = acquisition.Beam.Bowtie,
            Blend = spec.Blend,
            MaxStep = spec.MaxStepGCm3,
            Saturation = spec.Saturation,
            Exposures = exposures?.Select(photons => Math.Round(photons / mean!.Value, 9)).ToArray(),
        };
    }
}
