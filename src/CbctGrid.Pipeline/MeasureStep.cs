using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline;

/// <summary>A step whose result is <see cref="Findings"/>.</summary>
internal abstract class MeasureStep : Step
{
    public override string Activity => "measurement";

    /// <summary>The keys of its metrics, the main one first. A study can rank by any of them.</summary>
    public virtual IEnumerable<string> Metrics => [];

    /// <summary>Whether its first metric ranks a study that names none. What is only measured on the side does not.</summary>
    public virtual bool RanksByDefault => true;

    protected sealed override object Identity => new { AlgorithmVersions.Measurement, What = Subject };

    /// <summary>A word for the measurement, its settings and the keys of its inputs.</summary>
    protected abstract object Subject { get; }

    public sealed override void Run(StepContext context, Stream result) => result.WriteJson(Measure(context));

    public Findings Read(IStepResults results) => results.ReadJson<Findings>(this);

    /// <summary>Measures within another step, which has the same inputs.</summary>
    public Findings Within(StepContext context) => Measure(context);

    protected abstract Findings Measure(StepContext context);
}
