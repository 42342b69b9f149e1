using CbctGrid.Steps;
using Orleans.Concurrency;

namespace CbctGrid.Grid.Grains;

internal interface IPhantomGrain : IStepGrain;

internal interface IOrbitGrain : IStepGrain;

internal interface IProjectionBatchGrain : IStepGrain;

internal interface IMonteCarloGrain : IStepGrain;

internal interface IReconstructionGrain : IStepGrain;

/// <summary>Builds a phantom once, however many orbits and studies scan it.</summary>
[Reentrant]
internal sealed class PhantomGrain(DriverServices services) : StepGrain(services), IPhantomGrain;

/// <summary>Drives one orbit's projections, reconstruction and measurements.</summary>
[Reentrant]
internal sealed class OrbitGrain(DriverServices services) : StepGrain(services), IOrbitGrain;

/// <summary>Has some views projected on a silo with room for them.</summary>
[Reentrant]
internal sealed class ProjectionBatchGrain(DriverServices services) : StepGrain(services), IProjectionBatchGrain;

/// <summary>
/// Fans a campaign's jobs out across the silos until it has its histories or its uncertainty, and has them merged.
/// </summary>
[Reentrant]
internal sealed class MonteCarloGrain(DriverServices services) : StepGrain(services), IMonteCarloGrain;

/// <summary>Has a volume reconstructed, from its last checkpoint if there is one.</summary>
[Reentrant]
internal sealed class ReconstructionGrain(DriverServices services) : StepGrain(services), IReconstructionGrain;

internal static class StepGrains
{
    public static IStepGrain Of(this IGrainFactory grains, Step step) =>
        step.Kind switch
        {
            StepKind.Phantom => grains.GetGrain<IPhantomGrain>(step.Key),
            StepKind.Orbit => grains.GetGrain<IOrbitGrain>(step.Key),
            StepKind.ProjectionBatch => grains.GetGrain<IProjectionBatchGrain>(step.Key),
            StepKind.MonteCarlo => grains.GetGrain<IMonteCarloGrain>(step.Key),
            StepKind.Reconstruction => grains.GetGrain<IReconstructionGrain>(step.Key),
            _ => throw new ArgumentException($"A step of kind {step.Kind} has no grain of its own.", nameof(step)),
        };
}
