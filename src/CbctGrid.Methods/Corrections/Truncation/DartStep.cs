using CbctGrid.Core;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Projections;
using CbctGrid.Projection;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Corrections;

/// <summary>The prior image that <see cref="Dart"/> makes from the measured rays and a starting image.</summary>
internal sealed class DartStep(ScanData measured, StoredArray start, int iterations, long seed) : Step
{
    public override string Activity => "correction";

    public override StepKind Kind => StepKind.Reconstruction;

    public override IReadOnlyList<Step> Inputs => [measured.Projections.Producer, start.Producer];

    public override StepCost Cost =>
        new(
            iterations * (3e-9 * start.Grid.Count * measured.Scan.Views.Count + 1e-7 * measured.Scan.Rays),
            Dart.WorkingBytes(start.Grid.Count, measured.Scan.Rays) + Projector.EstimateBytes(start.Grid, measured.Scan),
            8 * start.Grid.Count
        );

    public StoredArray Volume => StoredArray.Of(this, start.Grid);

    protected override object Identity =>
        new
        {
            AlgorithmVersions.Correction,
            AlgorithmVersions.Projector,
            Dart = Inputs.Select(step => step.Key),
            measured.Water,
            iterations,
            seed,
        };

    public override void Run(StepContext context, Stream result) =>
        result.WriteFloats(
            context
                .Finish(checkpoint => new Dart(
                    Projector.Create(start.Grid, measured.Scan),
                    measured.Projections.Read(context).Values,
                    (float)measured.Water,
                    seed,
                    iterations,
                    checkpoint ?? new([], [start.Read(context).Values])
                ))
                .Volume
        );
}
