using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Steps;

namespace CbctGrid.Search.Tasks;

/// <summary>
/// The image of something added to the phantom: the difference that it makes to a reconstruction, scaled.
/// </summary>
internal sealed class ResponseStep(StoredArray with, StoredArray without, Window window, double scale) : Step
{
    public override string Activity => "measurement";

    public override IReadOnlyList<Step> Inputs => [with.Producer, without.Producer];

    public override StepCost Cost => new(0.05, sizeof(float) * with.Grid.Count);

    public Window Window => window;

    public StoredArray Image => StoredArray.Of(this, window.In(with.Grid));

    protected override object Identity =>
        new
        {
            Response = Inputs.Select(step => step.Key),
            window,
            scale,
        };

    public override void Run(StepContext context, Stream result)
    {
        var values = window.Read(with, context).Values;
        TensorPrimitives.Subtract(values, window.Read(without, context).Values, values);
        TensorPrimitives.Multiply(values, (float)scale, values);
        result.WriteFloats(values);
    }
}
