using System.Text.RegularExpressions;
using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.MonteCarlo;
using CbctGrid.Studies.Results;
using CbctGrid.Studies.Search;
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
        var tree = YamlTree.Parse(bundle.Text, bundle.Name);
        var spec = Read(tree, root);
        if (spec is { Orbits: [], Search: null })
            throw root.Error("'orbits' is missing. List the orbits to compare, or add a 'search'.");
        var settings = Sweep.Settings(spec, root["sweep"]);
        var specs = settings
            .Select(each => each.Count == 0 ? spec : Read(Sweep.Apply(tree, each, root["sweep"]), root))
            .ToArray();
        var views = specs.SelectMany(each => each.Orbits).OfType<FamilySpec>().Sum(orbit => (long)orbit.Views);
        if (views > MostViewsInAll)
            throw root["orbits"]
                .Error($"the study is too large: it has {views:N0} views, and the limit is {MostViewsInAll:N0}. Split it.");

        var setups = specs.Zip(settings, (each, own) => new Setup(each, Sweep.InputsOf(inputs, own), root)).ToArray();
        var beams = new StudyBeams(setups);
        var variants = setups.Zip(settings, (setup, own) => new Variant(setup, own, beams, root)).ToArray();
        if (spec.Rank.AtEqualDose)
            MatchDoses(variants);

        var orbits = Enumerable
            .Range(0, spec.Orbits.Length)
            .SelectMany(index =>
                Labelled(
                    variants,
                    variant => variant.PlanWritten(index, root["orbits"][index]),
                    orbit => (orbit.Step.Key, orbit.Feasible),
                    (orbit, label) => orbit with { Name = label.On(orbit.Name), Settings = label.Settings }
                )
            )
            .ToArray();
        var searches = Labelled(
            [.. variants.Where(variant => variant.Spec.Search is not null)],
            variant => new SearchPlan(variant, root),
            search => search.Step.Key,
            (search, label) => search.With(label)
        );
        string[] names = [.. orbits.Concat(searches.SelectMany(search => search.Options)).Select(orbit => orbit.Name)];
        if (names.GroupBy(name => name, StringComparer.OrdinalIgnoreCase).FirstOrDefault(same => same.Count() > 1) is { } twice)
            throw root["orbits"].Error($"the search or the sweep also calls an orbit '{twice.Key}'. Rename one.");
        if (searches.Length == 0 && orbits.All(orbit => !orbit.Feasible))
            root["blocked"].Warn($"every orbit {Verdict.Obstacle(orbits)}, so none can be ranked.");

        var rank = spec.Rank with { Reference = FindReference(spec.Rank.Reference, names, root["rank"]["reference"]) };
        var rankBy = FindMetric(rank, orbits.FirstOrDefault() ?? searches[0].StandIns[0], root["rank"]["by"]);
        var screen =
            spec.Sweep?.Keep is not { } keep ? null
            : spec is { Tasks.Length: > 0, Orbits.Length: > 0 } ? new SweepScreen(orbits, keep, rank.Reference)
            : throw root["sweep"]
                ["keep"]
                .Error("this picks among 'orbits' by their predicted detectability, so it needs those and 'tasks'.");
        rank = rank with
        {
            By = rankBy?.ShortName,
            AtEqualNoise = EqualNoise.Resolve(
                rank,
                rankBy,
                [.. orbits, .. searches.SelectMany(search => search.StandIns)],
                root["rank"]
            ),
        };
        var resolved = Sweep.Shared(
            spec,
            [.. variants.Select(variant => variant.Spec with { Scanner = variant.WrittenScanner.Resolved() })]
        );
        var known = screen is null ? orbits : [];
        return new(bundle, resolved with { Rank = rank }, variants[0].Blocked, known, rankBy, root.Warnings)
        {
            Choosers = [.. searches, .. new[] { screen }.OfType<OrbitChooser>()],
            Obstacles = variants[0].Room?.Obstacles ?? [],
        };
    }

    /// <summary>The keys alone, with no file read and nothing planned.</summary>
    public static StudySpec Read(string name, string text, Place root) => Read(YamlTree.Parse(text, name), root);

    /// <summary>Names of things that become files or folders.</summary>
    public static void CheckNames(IEnumerable<string> names, Place place, string what)
    {
        var taken = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var (index, name) in names.Index())
        {
            if (!FolderName().IsMatch(name) || WindowsDevice().IsMatch(name))
            {
                throw place[index]
                    ["name"]
                    .Error(
                        $"{InputFile.Quote(name)} cannot name a folder on every system. "
                            + "Use up to 64 letters, digits, spaces and . _ - + ( ), and start with a letter or digit."
                    );
            }

            if (!taken.Add(name))
                throw place[index]["name"].Error($"another {what} is called '{name}' already. Rename one.");
        }
    }

    /// <summary>Plans one thing in every variant, and keeps those that differ, each labelled with what sets it apart.</summary>
    private static T[] Labelled<T>(
        Variant[] variants,
        Func<Variant, T> plan,
        Func<T, object> identity,
        Func<T, SweepLabel, T> label
    )
    {
        var planned = variants
            .Select(variant => (variant.Settings, Thing: plan(variant)))
            .DistinctBy(each => identity(each.Thing))
            .ToArray();
        return planned is []
            ? []
            : [.. planned.Zip(SweepLabel.Of([.. planned.Select(each => each.Settings)]), (each, own) => label(each.Thing, own))];
    }

    /// <summary>
    /// All get the dose of one scan of the first variant: the reference, or else the first orbit, or else a full circle.
    /// </summary>
    private static void MatchDoses(Variant[] variants)
    {
        var (first, spec) = (variants[0], variants[0].Spec);
        var index = Enumerable
            .Range(0, spec.Orbits.Length)
            .Where(each => IsCalled(spec.Rank.Reference ?? "", spec.Orbits[each].Name))
            .OrderByDescending(each => spec.Orbits[each].Name.Length)
            .FirstOrDefault();
        var scan = spec.Orbits is [] ? first.Circle(spec.Search!.Families[0].Views) : first.Written(index);
        foreach (var variant in variants)
            variant.EqualDoseWith = (first, scan);
    }

    /// <summary>Whether a name is the given one, with or without what a sweep adds to it.</summary>
    private static bool IsCalled(string name, string stem) =>
        name.Equals(stem, StringComparison.OrdinalIgnoreCase) || name.StartsWith(stem + " (", StringComparison.OrdinalIgnoreCase);

    private static StudySpec Read(YamlValue tree, Place root)
    {
        // A newer format may have keys that we do not know, so its version must be the first complaint.
        if (
            (tree as YamlMap)?.Entries.FirstOrDefault(entry => entry.Key.Equals("version", StringComparison.OrdinalIgnoreCase))
                is { } entry
            && SpecReader.Read<int>(entry.Value, root["version"].At(entry.Line)) is var version and not StudySpec.CurrentVersion
        )
        {
            throw root["version"]
                .Error(
                    $"this CbctGrid reads studies of version {StudySpec.CurrentVersion}, not {version}. Correct it, or upgrade CbctGrid."
                );
        }

        return SpecReader.Read<StudySpec>(tree, root.At(tree.Line));
    }

    private static string? FindReference(string? wanted, string[] names, Place place) =>
        wanted is null
            ? null
            : Array.Find(names, name => name.Equals(wanted, StringComparison.OrdinalIgnoreCase))
                ?? Array.Find(names, name => IsCalled(name, wanted))
                ?? throw place.Error(
                    $"no orbit is called {InputFile.Quote(wanted)}. The nearest is '{Spelling.Nearest(wanted, names)}'."
                );

    private static Metric? FindMetric(RankSpec rank, OrbitPlan orbit, Place place)
    {
        var keys = orbit.Measures.SelectMany(measure => measure.Metrics).ToList();
        if (rank.Reference is not null && orbit.Measures.OfType<MtfStep>().Any())
            keys.Add(MetricCatalog.MeanPercentageError);
        var metrics = keys.ConvertAll(MetricCatalog.Describe);
        if (rank.By is not { } wanted)
            return orbit.Measures.TakeWhile(measure => measure is not ScatterMeasure).Any(measure => measure.Metrics.Any())
                ? metrics[0]
                : null;
        var choices =
            metrics.Count == 0
                ? "Nothing is measured"
                : $"It measures {string.Join(", ", metrics.Select(metric => metric.ShortName))}";
        return metrics.Find(metric =>
            wanted.Equals(metric.ShortName, StringComparison.OrdinalIgnoreCase)
            || wanted.Equals(metric.Key, StringComparison.OrdinalIgnoreCase)
        )
            ?? throw place.Error(
                $"this study does not measure {InputFile.Quote(wanted)}. {choices}; 'measure' adds more, and mpe needs a reference."
            );
    }

    [GeneratedRegex(@"^[\p{L}\p{N}][\p{L}\p{M}\p{N} ._+()°-]{0,63}(?<![ .])\z")]
    private static partial Regex FolderName();

    [GeneratedRegex(@"^(con|prn|aux|nul|com\d|lpt\d)(\.|\z)", RegexOptions.IgnoreCase)]
    private static partial Regex WindowsDevice();
}
