using CbctGrid.Core;
using CbctGrid.Planning.Tasks;
using CbctGrid.Steps;

namespace CbctGrid.Search.Tasks;

/// <summary>A measured d'.</summary>
/// <param name="Index">With its error.</param>
/// <param name="Misfit">How far two reconstructed scans differ otherwise than linearity says, in standard deviations.</param>
internal sealed record MeasuredIndex(Estimate Index, double? Misfit = null);

/// <summary>Measures one task's d' in one orbit. The result is a <see cref="MeasuredIndex"/>.</summary>
internal abstract class IndexStep(ResponseStep signal) : Step
{
    public override string Activity => "measurement";

    /// <summary>The task's image, which is also the observer's template.</summary>
    public ResponseStep Signal => signal;
}

/// <summary>From many noisy reconstructions, by any method.</summary>
internal sealed class RepeatedIndexStep(ResponseStep signal, IReadOnlyList<StoredArray> volumes, int reach) : IndexStep(signal)
{
    public override IReadOnlyList<Step> Inputs => [Signal, .. volumes.Select(volume => volume.Producer)];

    public override StepCost Cost => new(0.02 * volumes.Count, sizeof(float) * volumes[0].Grid.Count);

    protected override object Identity =>
        new
        {
            AlgorithmVersions.Planning,
            Repeated = Inputs.Select(step => step.Key),
            reach,
        };

    public override void Run(StepContext context, Stream result) =>
        result.WriteJson(
            new MeasuredIndex(
                Observer.Detectability(
                    Signal.Image.Read(context),
                    [.. volumes.Select(volume => Signal.Window.Grown(reach).Read(volume, context))]
                )
            )
        );
}
