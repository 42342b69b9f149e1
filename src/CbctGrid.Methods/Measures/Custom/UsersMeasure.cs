using CbctGrid.Api;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Measuring;
using CbctGrid.Results;
using CbctGrid.Specs;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Measures;

/// <summary>Registers a <see cref="CustomMeasure"/>, for one run.</summary>
internal sealed class UsersMeasure : IMeasure
{
    private readonly CustomMeasure custom;

    /// <summary>Nothing tells whether the user's code has changed, so no run takes another's results of it.</summary>
    private readonly Guid run = Guid.NewGuid();

    /// <param name="custom">The user's.</param>
    /// <param name="others">The methods that it joins.</param>
    public UsersMeasure(CustomMeasure custom, MethodRegistry others)
    {
        CustomNames.CheckWord(custom.Name, "a measure");
        if (custom.Metrics.Count == 0)
            throw new InputException($"{custom.Name}: a measure needs at least one metric.");
        var known = others.All.SelectMany(method => method.Metrics).ToArray();
        CustomNames.CheckKeys(
            custom.Metrics.Select(metric => metric.Key),
            key => others.Metrics.Find(key) is not null || known.Any(metric => metric.IsCalled(key)),
            custom.Name
        );
        this.custom = custom;
    }

    public string Name => custom.Name;

    public string Description => "A measure of this program's own.";

    public IEnumerable<Metric> Metrics =>
        custom.Metrics.Select(metric => new Metric(
            metric.Key,
            metric.Key,
            metric.Title,
            metric.Unit,
            metric.HigherIsBetter ? Better.Higher : Better.Lower
        )
        {
            IsHeadline = true,
        });

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        study.GridFor(this, place);
        return new ImageMeasure(images => new UsersStep(custom, run, images, study));
    }

    private sealed class UsersStep(CustomMeasure custom, Guid run, StageImages images, StudyContext study)
        : TruthStep(images.Own, study.Phantom, study.Region)
    {
        public override IEnumerable<string> Metrics => custom.Metrics.Select(metric => metric.Key);

        protected override object What => new { Custom = custom.Name, run };

        protected override Findings Compare(float[] found, float[] truth, StepContext context)
        {
            var figures = custom.Measure(
                new()
                {
                    Volume = new(new Volume(Grid, found)),
                    Truth = new(new Volume(Grid, truth)),
                    Counted = Counted(context),
                    WaterPerMm = Water,
                    Scan = new(images.Field.Scan),
                    Cancellation = context.Workers.Cancellation,
                }
            );
            if (figures.Count != custom.Metrics.Count)
                throw new InputException(
                    $"The measure {custom.Name} gave {figures.Count} figures. Give {custom.Metrics.Count}, one for each metric."
                );

            var findings = new Findings();
            foreach (var (key, (value, stderr)) in Metrics.Zip(figures))
            {
                if (!double.IsFinite(value + stderr) || stderr < 0)
                    throw new InputException(
                        $"The measure {custom.Name} gave {value} with an error of {stderr} for {key}. Both must be finite, and the error not negative."
                    );
                findings.Metrics[key] = new(value, stderr);
            }

            return findings;
        }
    }
}
