using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Learning.Models;
using CbctGrid.Learning.Training;
using CbctGrid.Methods.Corrections;
using CbctGrid.Methods.Engines;
using CbctGrid.Methods.Measures;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Specs;

namespace CbctGrid.Recipes;

/// <summary>Deep scatter estimation (Jäger, 2025), learnt from our Monte Carlo scatter.</summary>
internal sealed class ScatterRecipe(RecipeFile file) : Recipe(file)
{
    private static readonly string[] Names = ["uncorrected", "fitted kernel", "network"];

    protected override string[] Variants => ["p", "pep", "pep-air0"];

    private int CoarsePixels => Spec.Patch ?? 64;

    private Scaling Scaling => Variant == "p" ? new(-2, 0.5) : new(0, 6);

    public override StudySpec[] DataOf(int phantom) =>
        [
            FewViews(phantom) with
            {
                Simulate = OpenSpec.With(
                    Spec.Study.Simulate,
                    Spec.Study.Simulate.Keys<HybridKeys>() with
                    {
                        ScatterSpacingDeg = 0,
                    }
                ),
                Correct = [new ScatterCorrectionSpec { Method = ScatterMethod.Known }],
            },
        ];

    public override Block Sample(Outcome[] outcomes)
    {
        var scan = outcomes[0].Orbit.Plan.Scan;
        var fine = scan.Detector;
        var coarse = NetworkScatterFilter.CoarseSize(scan, CoarsePixels);
        IEnumerable<float> Each(string name, Func<float[], float[]> ofView) =>
            outcomes[0][name].Values.Chunk(fine.Pixels).SelectMany(ofView);
        float[] Mean(float[] image) => ScatterFilter.Binned(fine, PixelWindow.Whole(fine), coarse, pixel => image[pixel]);
        return Stacked(
            VoxelGrid.Centered(coarse.Columns, coarse.Rows, scan.Views.Count, new(1, 1, 1)),
            Each("projections", image => NetworkScatterFilter.Input(Variant, fine, coarse, image)).Select(Scaling.In),
            Each("scatter_estimate", Mean),
            Each("projections_corrected", Mean).Select(p => MathF.Exp(-p))
        );
    }

    public override StudySpec[] TestsOf(int phantom, string modelPath) =>
        [
            .. new CorrectionSpec[][]
            {
                [],
                [new ScatterCorrectionSpec { Method = ScatterMethod.Kernel }],
                [new ScatterCorrectionSpec { Method = ScatterMethod.Network, Model = modelPath }],
            }.Select(correct => WithTruth(File.PatientOf(phantom)) with { Correct = correct, Measure = ["scatter-error"] }),
        ];

    public override IEnumerable<Contender> Score(Outcome[] outcomes, IReadOnlyList<Model> models) =>
        outcomes.Zip(Names, (outcome, name) =>
            Contender.Of(
                name,
                outcome.Hu("volume"),
                (ScatterErrorStep.Error.Key, outcome.Orbit.Findings.Metrics[ScatterErrorStep.Error.Key])
            )
        );

    protected override IEnumerable<(string, TrainingJob)> Jobs(TrainingJob plain)
    {
        var conditions = Only(
            plain.Card,
            "source_to_axis_mm",
            "source_to_detector_mm",
            "field_width_mm",
            "field_height_mm",
            "mean_kev",
            "grid_ratio"
        );
        conditions[NetworkScatterFilter.CoarseKey] = CoarsePixels;
        yield return (
            MainModel,
            plain with
            {
                Loss = LossKind.ScatterOverPrimary,
                Patch = 0,
                Card = plain.Card with { Scaling = Scaling, Conditions = conditions },
            }
        );
    }
}
