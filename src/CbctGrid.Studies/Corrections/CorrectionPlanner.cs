using CbctGrid.Core.Materials;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Learning.Models;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Learned;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Plans;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Corrections;

/// <summary>A scan before one of its corrections, or after them all.</summary>
/// <param name="Name">Of the correction that comes next; null after the last.</param>
/// <param name="Data">The projections.</param>
/// <param name="Image">Their reconstruction, if the study has one.</param>
internal sealed record Stage(string? Name, ScanData Data, ScanImage? Image);

/// <summary>One scan from its raw projections to its finished volume.</summary>
/// <param name="Stages">In order.</param>
/// <param name="Arrays">What the corrections add to the orbit's folder.</param>
/// <param name="Measures">What they have to say.</param>
internal sealed record CorrectedScan(
    IReadOnlyList<Stage> Stages,
    IReadOnlyList<(string Name, StoredArray Array)> Arrays,
    IReadOnlyList<MeasureStep> Measures
)
{
    public Stage Raw => Stages[0];

    public Stage Final => Stages[^1];
}

/// <summary>Turns the key <c>correct</c> into steps, with the reconstruction in their midst.</summary>
internal sealed class CorrectionPlanner(
    StudySpec study,
    ReconstructionPlanner? reconstruction,
    MaterialCatalog materials,
    IStudyInputs inputs,
    Place place
)
{
    public const string PolychromaticStage = "polychromatic";

    /// <summary>The file that each correction names.</summary>
    private readonly StoredArray?[] files =
    [
        .. study.Correct.Select((spec, index) => Import(spec, inputs, place[index]["file"])),
    ];

    private readonly TrainedModel?[] models =
    [
        .. study.Correct.Select(
            (spec, index) =>
                spec switch
                {
                    ScatterCorrectionSpec { Model: { } file } => new TrainedModel(
                        file,
                        inputs,
                        place[index]["model"],
                        RecipeKind.Scatter
                    ),
                    HardeningCorrectionSpec { Model: { } file } => new(
                        file,
                        inputs,
                        place[index]["model"],
                        RecipeKind.BeamHardening
                    ),
                    NetworkCorrectionSpec { Model: var file } => new(
                        file,
                        inputs,
                        place[index]["model"],
                        RecipeKind.LowDose,
                        RecipeKind.Truncation
                    ),
                    _ => null,
                }
        ),
    ];

    /// <param name="scan">As an engine or a file gave it.</param>
    /// <param name="projections">Its line integrals, with any lesions.</param>
    /// <param name="acquisition">The orbit's.</param>
    /// <param name="engine">The engine, or null for a measured scan. The operator's scans have no scatter to correct.</param>
    /// <param name="orbit">The orbit's place.</param>
    public CorrectedScan Plan(SimulatedScan scan, StoredArray projections, Acquisition acquisition, Engine? engine, Place orbit)
    {
        var field = MeasuredField.Of(acquisition.Scan, acquisition.Beam);
        if ((reconstruction is not null || study.Correct.Length > 0) && field.CommonSize() is { Columns: 0 } or { Rows: 0 })
            throw orbit.Error("in some view the field lights no whole pixel. Widen the collimation, or lower the binning.");
        foreach (var model in models)
            model?.Check(acquisition, reconstruction?.Grid);
        var data = new ScanData(projections, field, acquisition.EffectiveSpectrum());
        var (stages, arrays, measures) = (new List<Stage>(), new List<(string, StoredArray)>(), new List<MeasureStep>());
        var corrections = study
            .Correct.Index()
            .ToLookup(each => each.Item is RingCorrectionSpec or VirtualCorrectionSpec or NetworkCorrectionSpec);
        foreach (var (index, spec) in corrections[false])
        {
            stages.Add(new(spec.Kind(), data, reconstruction?.Baseline(data, acquisition, orbit)));
            data = spec switch
            {
                ScatterCorrectionSpec when engine == Engine.Operator => data,
                ScatterCorrectionSpec scatter => Descatter(
                    scatter,
                    index,
                    data,
                    scan,
                    acquisition,
                    engine != Engine.Hybrid,
                    measures
                ),
                HardeningCorrectionSpec hardening => Linearize(hardening, index, data, acquisition),
                _ => Extend((TruncationCorrectionSpec)spec, index, data, arrays),
            };
            if (spec is ScatterCorrectionSpec && data.Scatter is var (_, share))
                arrays.Add(("scatter_estimate", share));
        }

        if (data.Projections != projections)
            arrays.Add(("projections_corrected", data.Projections));
        if (reconstruction is { IsPolychromatic: true })
            stages.Add(new(PolychromaticStage, data, reconstruction.Baseline(data, acquisition, orbit)));
        var image = reconstruction?.Plan(data, acquisition, orbit);
        foreach (var (index, spec) in corrections[true])
        {
            stages.Add(new(spec.Kind(), data, image));
            image = spec switch
            {
                RingCorrectionSpec rings => VolumeCorrections.WithoutRings(image!, acquisition.Scan, rings, place[index]),
                VirtualCorrectionSpec denoising => VolumeCorrections.Virtual(image!, field, denoising),
                _ => models[index]!.Improve(image!),
            };
        }

        return new([.. stages, new(null, data, image)], arrays, measures);
    }

    private static StoredArray? Import(CorrectionSpec spec, IStudyInputs inputs, Place at)
    {
        var input = spec switch
        {
            TruncationCorrectionSpec { File: { } file } => ReconstructionPlanner.ImportImage(inputs, at, file),
            ScatterCorrectionSpec { File: { } file } => inputs.ImportVolume(at, file, path => VolumeFormats.Open(path)),
            _ => null,
        };
        return input is null
            ? null
            : new InputStep(input, spec is ScatterCorrectionSpec ? input.Grid : Resampling.AlignedGrid(input.Grid)).Array;
    }

    private ScanData Descatter(
        ScatterCorrectionSpec spec,
        int index,
        ScanData data,
        SimulatedScan scan,
        Acquisition acquisition,
        bool isTransported,
        List<MeasureStep> measures
    )
    {
        var (file, stack) = (files[index], data.Projections.Grid);
        if (file is { Grid: var own } && (own.Nx, own.Ny, own.Nz) != (stack.Nx, stack.Ny, stack.Nz))
            throw place[index]
                ["file"]
                .Error(
                    $"it holds {own.Nz} images of {own.Nx} x {own.Ny} pixels, but the scan has {stack.Nz} of {stack.Nx} x {stack.Ny}."
                );
        var fit = spec is { Method: ScatterMethod.Kernel, Amplitude: null }
            ? KernelFitStep.On(spec.FitOn ?? PhantomPreset.Torso, acquisition)
            : null;
        measures.AddRange(fit is null ? [] : [fit]);
        return spec.Method switch
        {
            ScatterMethod.Known => new KnownScatterFilter(
                data,
                acquisition,
                isTransported && file is null,
                file ?? scan.Image("scatter")!,
                isShare: file is not null
            ).Corrected,
            ScatterMethod.Network => new NetworkScatterFilter(data, acquisition, models[index]!).Corrected,
            ScatterMethod.Kernel => new KernelFilter(
                data,
                acquisition,
                fit is null ? new(spec.Amplitude!.Value, spec.WidthMm!.Value, spec.Asymmetry ?? 0) : null,
                fit
            ).Corrected,
            _ => ModelScatterFilter.Correct(
                data,
                acquisition,
                spec,
                isTransported,
                FirstPass.Reach(data.Scan, reconstruction?.Reach)
            ),
        };
    }

    private ScanData Linearize(HardeningCorrectionSpec spec, int index, ScanData data, Acquisition acquisition)
    {
        if (models[index] is { } model)
        {
            return model.Card.Variant != "direct" || spec.EnergyKev == NetworkHardeningFilter.TargetKev
                ? new NetworkHardeningFilter(data, acquisition, spec.EnergyKev, model).Corrected
                : throw place[index]
                    ["energy_kev"]
                    .Error(
                        $"a model of direct prediction gives only {NetworkHardeningFilter.TargetKev} keV. Use that, or another variant."
                    );
        }

        if (spec.Method == HardeningMethod.Water)
            return new HardeningFilter(data, acquisition, spec.EnergyKev).Corrected;
        var (material, softHu, keV) = (
            materials.Find(spec.Material ?? "cortical-bone", place[index]["material"]),
            spec.SoftHu ?? 100,
            data.Spectrum.MeanKev()
        );
        return material.Attenuation(keV) > 1.05 * (1 + softHu / 1000) * MaterialLibrary.Water.Attenuation(keV)
            ? HardeningFilter.TwoMaterial(
                data,
                acquisition,
                spec.EnergyKev,
                material,
                softHu,
                FirstPass.Reach(data.Scan, reconstruction?.Reach)
            )
            : throw place[index]
                ["material"]
                .Error(
                    $"{material.Name} cannot be told from soft tissue of {softHu} HU. Choose a denser material, or lower soft_hu."
                );
    }

    private ScanData Extend(TruncationCorrectionSpec spec, int index, ScanData data, List<(string, StoredArray)> arrays)
    {
        var volume = reconstruction?.Reach.Bounds().Shifted(-ScanFrame.Of(data.Scan).Isocenter.FromOrigin());
        var diameter = spec.DiameterMm ?? (volume is var (min, max) ? 2 * new[] { -min.X, -min.Y, max.X, max.Y }.Max() : 0);
        var faded = new TruncationFilter(data, spec, diameter, null);
        if (faded.AddsNothing)
            place[index]
                .Warn(
                    "the measured field is as wide as the volume, so there is nothing to extend. Set diameter_mm to more than the patient's width."
                );
        var prior = files[index];
        if (spec.Method == TruncationMethod.Dart)
        {
            var start = FirstPass.Of(faded.Corrected, FirstPass.Reach(faded.Output, null), spec.Voxels ?? 64);
            arrays.Add(
                ("prior", prior = new DartStep(data.CroppedFor(start.Grid), start, spec.Iterations ?? 100, study.Seed).Volume)
            );
        }

        return new TruncationFilter(data, spec, diameter, prior).Corrected;
    }
}
