using CbctGrid.Core;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Measuring;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Results;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Contracts;

/// <summary>The methods that studies can name, and all that follows from them: the file's keys, the metrics and the panels.</summary>
internal sealed class MethodRegistry
{
    private const string FileOrbit = "file";

    /// <param name="methods">Their order is that of keys, corrections, work and panels.</param>
    public MethodRegistry(params IReadOnlyList<IMethod> methods)
    {
        All = methods;
        RefuseSameNames<IOrbitFamily>("an orbit", FileOrbit);
        RefuseSameNames<IEngine>("an engine");
        RefuseSameNames<ICorrection>("a correction");
        RefuseSameNames<IReconstructor>("a reconstruction method");
        RefuseSameNames<IMeasure>("a measure");
        Format = new([.. Additions()], Choices());
        Metrics = new(
            DescribePlain,
            [.. All.Where(method => method is ICorrection or IReconstructor).Select(method => method.Name)]
        );
    }

    public IReadOnlyList<IMethod> All { get; }

    /// <summary>The keys of a study file.</summary>
    public SpecFormat Format { get; }

    public MetricCatalog Metrics { get; }

    /// <summary>The method of one kind that has a name, which the reader has checked.</summary>
    public T Find<T>(string name)
        where T : IMethod => All.OfType<T>().Single(method => method.Name == name);

    public ChosenMethods ChosenBy(StudySpec study) =>
        new(
            this,
            [.. study.Simulate.Engine.Select(Find<IEngine>)],
            [.. study.Correct.Select(keys => All.OfType<ICorrection>().Single(correction => correction.Spec == keys.GetType()))],
            study.Reconstruct is { } reconstruct ? Find<IReconstructor>(reconstruct.Method) : null,
            study.Reconstruct?.StartFrom is { } start ? Find<IReconstructor>(start) : null,
            [.. All.OfType<IMeasure>().Where(measure => study.Measure.Contains(measure.Name))]
        );

    /// <summary>Engines may share a panel, which is drawn once.</summary>
    public IEnumerable<Panel> PanelsAt(PagePart part) =>
        All.SelectMany(method => method.Panels).Where(panel => panel.Part == part).Distinct();

    private void RefuseSameNames<T>(string kind, params string[] reserved)
        where T : IMethod
    {
        var taken = reserved.ToHashSet();
        foreach (var name in All.OfType<T>().SelectMany(method => method.Aliases.Prepend(method.Name)))
        {
            if (!taken.Add(name))
                throw new InputException($"'{name}' names {kind} already. Choose another name.");
        }
    }

    private IEnumerable<ISpecAddition> Additions() =>
        [
            .. All.OfType<IOrbitFamily>().Select(family => new ItemType<OrbitSpec>(family.Name, family.Spec)),
            new ItemType<OrbitSpec>(FileOrbit, typeof(FileOrbitSpec)),
            .. All.OfType<ICorrection>().Select(correction => new ItemType<CorrectionSpec>(correction.Name, correction.Spec)),
            .. All.SelectMany(method => method.Keys),
        ];

    private IEnumerable<Choice> Choices()
    {
        static IEnumerable<Choice> Of(string list, IEnumerable<IMethod> methods) =>
            methods.Select(method => new Choice(list, method.Name, method.Aliases, method.Description));
        return
        [
            .. Of(SearchFamilySpec.TypeChoices, All.OfType<ISearchableFamily>()),
            .. Of(SimulateSpec.EngineChoices, All.OfType<IEngine>()),
            .. Of(ReconstructSpec.MethodChoices, All.OfType<IReconstructor>()),
            .. Of(ReconstructSpec.StartChoices, All.OfType<IReconstructor>().Where(method => !method.Iterates)),
            .. Of(StudySpec.MeasureChoices, All.OfType<IMeasure>()),
        ];
    }

    private Metric? DescribePlain(string key) =>
        Array.Find(
            [EqualNoise.Iterations, ExposureFactorStep.Factor, TubeLimitsStep.Underexposed, TubeLimitsStep.Overexposed],
            metric => metric.Key == key
        ) ?? All.Select(method => method.Describe(key)).FirstOrDefault(metric => metric is not null);
}
