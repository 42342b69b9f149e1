namespace CbctGrid.Studies.Steps;

/// <summary>A volume in HU: 0 for water's attenuation, in 1/mm, and -1000 for none.</summary>
internal sealed class HounsfieldStep(StoredArray volume, double waterPerMm) : Step
{
    public override string Activity => "conversion";

    public override IReadOnlyList<Step> Inputs => [volume.Producer];

    public override StepCost Cost =>
        new(5e-9 * volume.Grid.Count, sizeof(float) * volume.Grid.Count, sizeof(float) * volume.Grid.Count);

    public StoredArray Volume => StoredArray.Of(this, volume.Grid);

    protected override object Identity => new { volume.Producer.Key, waterPerMm };

    public override void Run(StepContext context, Stream result)
    {
        var values = volume.Read(context).Values;
        foreach (ref var value in values.AsSpan())
            value = (float)(1000 * (value / waterPerMm - 1));
        result.WriteFloats(values);
    }
}
