using CbctGrid.Formats;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Results;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

internal sealed class DoseMeasure : IMeasure
{
    public const string Word = "dose";

    public string Name => Word;

    public string Description => "A map of absorbed dose, the dose of each label and of the skin, and air kerma in the room.";

    public IEnumerable<ISpecAddition> Keys => [new MoreKeys<StudySpec, DoseKeys>()];

    public IEnumerable<Metric> Metrics => DoseMetrics.Known;

    public IEnumerable<Panel> Panels => [new(PagePart.Photons, DosePanel.Draw)];

    public bool FollowsScatter => true;

    public bool IsDose => true;

    public static DoseSpec KeysOf(StudySpec study) => study.Keys<DoseKeys>().Dose ?? new();

    /// <summary>A search uses the points, and its finalists the rest.</summary>
    public void CheckUnused(StudySpec study, YamlLocation root)
    {
        if (study.Keys<DoseKeys>().Dose is not null && study.Search is null)
            throw root["dose"].Error("these settings need 'dose' in the list under 'measure'. Add it.");
        CheckPointNames(study, root);
    }

    public MeasurePlan Prepare(StudyContext study, YamlLocation place)
    {
        CheckPointNames(study.Spec, study.Root);
        var planner = new DosePlanner(KeysOf(study.Spec), study);
        return new OrbitMeasure(planner.Plan) { Scoring = planner.EnginesScoring };
    }

    private static void CheckPointNames(StudySpec study, YamlLocation root)
    {
        var names = new HashSet<string>();
        foreach (var (index, point) in KeysOf(study).Points.Index())
        {
            if (!names.Add(point.Name))
                throw root["dose"]
                    ["points"][index]["name"]
                    .Error($"another point is called {InputFile.Quote(point.Name)} already. Rename one.");
        }
    }
}
