using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Methods.Engines;

internal sealed class OperatorMethod : IEngine
{
    public string Name => SimulateSpec.DefaultEngine;

    public string Description => "Traces the primary beam exactly, and has no scatter.";

    public Simulator Prepare(StudyContext study, DoseOptions? dose) => (acquisition, repeat) => Scan(study, acquisition, repeat);

    public static SimulatedScan Scan(StudyContext study, Acquisition acquisition, int? repeat) =>
        new(ProjectionBatchStep.Stack(acquisition, study.OperatorSettings(repeat)), ScatterOrigin.None);
}
