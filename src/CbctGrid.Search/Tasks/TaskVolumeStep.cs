using CbctGrid.Core;
using CbctGrid.Steps;

namespace CbctGrid.Search.Tasks;

/// <summary>A noisy volume with the images of the tasks added, as a scan of a patient who has them would give it.</summary>
internal sealed class TaskVolumeStep(StoredArray noisy, IReadOnlyList<ResponseStep> signals) : Step
{
    public override string Activity => "conversion";

    public override IReadOnlyList<Step> Inputs => [noisy.Producer, .. signals];

    public override StepCost Cost => new(0.05, sizeof(float) * noisy.Grid.Count, sizeof(float) * noisy.Grid.Count);

    public StoredArray Volume => StoredArray.Of(this, noisy.Grid);

    protected override object Identity => new { AlgorithmVersions.Planning, WithTasks = Inputs.Select(step => step.Key) };

    public override void Run(StepContext context, Stream result)
    {
        var volume = noisy.Read(context);
        foreach (var signal in signals)
            Window.Add(signal.Image.Read(context), volume);
        result.WriteFloats(volume.Values);
    }
}
