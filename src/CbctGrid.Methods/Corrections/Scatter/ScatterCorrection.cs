using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Results;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Corrections;

internal sealed class ScatterCorrection : ICorrection
{
    public string Name => "scatter";

    public string Description => "Subtracts an estimate of the scatter.";

    public Type Spec => typeof(ScatterCorrectionSpec);

    public string WhyEarlier => "scatter adds to the readings as they were measured";

    public IEnumerable<Metric> Metrics => KernelFitStep.Known;

    public void Check(CorrectionSpec keys, WrittenStudy study, YamlLocation place)
    {
        // A file or a given kernel is taken as it is.
        if (keys is not ScatterCorrectionSpec { File: null, Amplitude: null } scatter)
            return;
        var isMeasured = study.Spec.HasMeasuredOrbits();
        if (scatter.Method == ScatterMethod.Known && isMeasured)
            throw place.Error("the scatter of a measured scan is not known. Give its file, or choose another method.");
        var hasScatter =
            isMeasured || study.Methods.Engines.Any(engine => engine.FollowsScatter) || study.Spec.Search is { Confirm: > 0 };
        if (!hasScatter)
            throw place.Error(
                $"the engine {study.Methods.Engines[0].Name} has no scatter to correct. Set simulate.engine to hybrid or monte-carlo."
            );
        study.RequireSpectrum("this scatter correction", place);
    }

    public CorrectionPlan Prepare(CorrectionSpec keys, StudyContext study, YamlLocation place) =>
        new ProjectionCorrection(new ScatterCorrector((ScatterCorrectionSpec)keys, study, place).Apply);
}
