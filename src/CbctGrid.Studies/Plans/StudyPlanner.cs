using System.Text.RegularExpressions;
using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Plans;

/// <summary>Reads and checks a study. It computes nothing large, so that a mistake costs seconds.</summary>
internal static partial class StudyPlanner
{
    private const int MostViewsInAll = 1_000_000;

    /// <summary>Plans a study on a silo, from its bundle alone.</summary>
    public static StudyPlan Plan(StudyBundle bundle) => Plan(bundle, new BundledInputs(bundle));

    public static StudyPlan Plan(StudyBundle bundle, IStudyInputs inputs)
    {
        var root = new Place(bundle.Name);
        var spec = Read(bundle, root);
        CheckOrbitList(spec.Orbits, root["orbits"]);
        var blocked = spec.Blocked.Select((each, index) => ((BlockedDirectionsSpec)each).Build(root["blocked"][index])).ToArray();
        var measured = MeasuredScan.All(spec, inputs, root);
        var standIn = measured.Contains(null) ? null : measured[0]!.StandIn(spec.Scanner.Resolved());
        var planner = new OrbitPlanner(spec with { Scanner = standIn ?? spec.Scanner }, inputs, root);
        var rank = spec.Rank with { Reference = FindReference(spec, root["rank"]["reference"]) };
        var scans = spec.Orbits.Select((orbit, index) => measured[index]?.Scan ?? OrbitViews.Of(orbit, planner.Scanner, inputs, root["orbits"][index])).ToArray();
        var equalDoseWith = rank.AtEqualDose ? scans[Math.Max(0, Array.FindIndex(spec.Orbits, orbit => orbit.Name == rank.Reference))] : null;
        var orbits = spec.Orbits.Select((orbit, index) =>
        {
            var (place, scan) = (root["orbits"][index], scans[index]);
            int[] blockedViews = [.. Enumerable.Range(0, scan.Views.Count).Where(view => blocked.Any(space => space.Blocks(scan.Views[view].Source)))];
            return planner.Plan(orbit.Name, scan, blockedViews, place, equalDoseWith, measured[index]?.Projections);
        }).ToArray();
        if (orbits.All(orbit => !orbit.Feasible))
            root["blocked"].Warn("every orbit has a blocked view, so none can be ranked.");

        var rankBy = FindMetric(rank, orbits[0], root["rank"]["by"]);
        return new(bundle, planner.Spec with { Scanner = spec.Scanner.Resolved(), Rank = rank with { By = rankBy?.ShortName } }, blocked, orbits, rankBy, root.Warnings);
    }

    private static StudySpec Read(StudyBundle bundle, Place root)
    {
        // A newer format may have keys that we do not know, so its version must be the first complaint.
        var tree = YamlTree.Parse(bundle.Text, bundle.Name);
        if ((tree as YamlMap)?.Entries.FirstOrDefault(entry => entry.Key.Equals("version", StringComparison.OrdinalIgnoreCase)) is { } entry
            && SpecReader.Read<int>(entry.Value, root["version"].At(entry.Line)) is var version and not StudySpec.CurrentVersion)
        {
            throw root["version"].Error($"this CbctGrid reads studies of version {StudySpec.CurrentVersion}, not {version}. Correct it, or upgrade CbctGrid.");
        }

        return SpecReader.Read<StudySpec>(tree, root.At(tree.Line));
    }

    private static void CheckOrbitList(OrbitSpec[] orbits, Place place)
    {
        var taken = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var (index, orbit) in orbits.Index())
        {
            if (!FolderName().IsMatch(orbit.Name) || WindowsDevice().IsMatch(orbit.Name))
            {
                throw place[index]["name"].Error($"{InputFile.Quote(orbit.Name)} cannot name a folder on every system. "
                    + "Use up to 64 letters, digits, spaces and . _ - + ( ), and start with a letter or digit.");
            }

            if (!taken.Add(orbit.Name))
                throw place[index]["name"].Error($"another orbit is called '{orbit.Name}' already. Rename one.");
        }

        if (orbits.OfType<FamilySpec>().Sum(orbit => (long)orbit.Views) is > MostViewsInAll and var views)
            throw place.Error($"the study is too large: it has {views:N0} views, and the limit is {MostViewsInAll:N0}. Split it.");
    }

    private static string? FindReference(StudySpec spec, Place place)
    {
        var names = spec.Orbits.Select(orbit => orbit.Name).ToArray();
        return spec.Rank.Reference is not { } wanted ? null
            : Array.Find(names, name => name.Equals(wanted, StringComparison.OrdinalIgnoreCase))
            ?? throw place.Error($"no orbit is called {InputFile.Quote(wanted)}. The nearest is '{Spelling.Nearest(wanted, names)}'.");
    }

    private static Metric? FindMetric(RankSpec rank, OrbitPlan orbit, Place place)
    {
        var keys = orbit.Measures.SelectMany(measure => measure.Metrics).ToList();
        if (rank.Reference is not null && orbit.Measures.OfType<MtfStep>().Any())
            keys.Add(MetricCatalog.MeanPercentageError);
        var metrics = keys.ConvertAll(MetricCatalog.Describe);
        if (rank.By is not { } wanted)
            return orbit.Measures.TakeWhile(measure => measure is not ScatterMeasure).Any(measure => measure.Metrics.Any()) ? metrics[0] : null;
        var choices = metrics.Count == 0 ? "Nothing is measured" : $"It measures {string.Join(", ", metrics.Select(metric => metric.ShortName))}";
        return metrics.Find(metric => wanted.Equals(metric.ShortName, StringComparison.OrdinalIgnoreCase) || wanted.Equals(metric.Key, StringComparison.OrdinalIgnoreCase))
            ?? throw place.Error($"this study does not measure {InputFile.Quote(wanted)}. {choices}; 'measure' adds more, and mpe needs a reference.");
    }

    [GeneratedRegex(@"^[\p{L}\p{N}][\p{L}\p{M}\p{N} ._+()°-]{0,63}(?<![ .])\z")]
    private static partial Regex FolderName();

    [GeneratedRegex(@"^(con|prn|aux|nul|com\d|lpt\d)(\.|\z)", RegexOptions.IgnoreCase)]
    private static partial Regex WindowsDevice();
}
