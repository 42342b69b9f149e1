using CbctGrid.Core;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Steps;

/// <summary>Makes one volume from another on the same grid.</summary>
/// <param name="input">The first.</param>
/// <param name="settings">A word for the change, and all that decides it.</param>
/// <param name="change">Works in place.</param>
internal sealed class VolumeStep(StoredArray input, object settings, Action<Volume, StepContext> change) : Step
{
    public override string Activity => "conversion";

    public override IReadOnlyList<Step> Inputs => [input.Producer];

    public override StepCost Cost =>
        Work ?? new(1e-8 * input.Grid.Count, sizeof(float) * input.Grid.Count, sizeof(float) * input.Grid.Count);

    /// <summary>For a change that takes more than one look at each voxel.</summary>
    public StepCost? Work { get; init; }

    public StoredArray Volume => StoredArray.Of(this, input.Grid);

    protected override object Identity =>
        new
        {
            AlgorithmVersions.Correction,
            input.Producer.Key,
            settings,
        };

    /// <summary>Each value times a factor, plus an offset.</summary>
    public static StoredArray Scaled(StoredArray input, double factor, double offset = 0) =>
        new VolumeStep(input, new { factor, offset }, (volume, _) =>
        {
            foreach (ref var value in volume.Values.AsSpan())
                value = (float)(factor * value + offset);
        }).Volume;

    public override void Run(StepContext context, Stream result)
    {
        var volume = input.Read(context);
        change(volume, context);
        result.WriteFloats(volume.Values);
    }
}
