using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Search;

/// <summary>The swept keys that set an orbit or a search apart from its namesakes, and what they add to its name.</summary>
internal sealed partial record SweepLabel(IReadOnlyDictionary<string, string> Settings, string Suffix)
{
    private const int LongestSuffix = 48;

    public static SweepLabel None { get; } = new(new Dictionary<string, string>(), "");

    /// <summary>For the variants of one thing. Keys on which they all agree are left out.</summary>
    public static SweepLabel[] Of(IReadOnlyList<IReadOnlyDictionary<string, string>> variants)
    {
        var keys = variants[0].Keys.Where(key => variants.Any(other => other[key] != variants[0][key])).ToArray();
        var words = variants
            .Select(each => Unfit().Replace(string.Join(' ', keys.Select(key => $"{key.Split('.')[^1]} {each[key]}")), "_"))
            .ToArray();
        var areFit =
            words.Distinct(StringComparer.OrdinalIgnoreCase).Count() == words.Length
            && words.All(word => word.Length <= LongestSuffix);
        string Suffix(int index) =>
            keys.Length == 0 ? ""
            : areFit ? $" ({words[index]})"
            : $" (variant {index + 1})";
        return
        [
            .. variants.Select((each, index) => new SweepLabel(keys.ToDictionary(key => key, key => each[key]), Suffix(index))),
        ];
    }

    public string On(string name) => name + Suffix;

    [GeneratedRegex(@"[^\p{L}\p{N} ._+-]")]
    private static partial Regex Unfit();
}

/// <summary>Expands the key <c>sweep</c> into copies of the parsed study, each with some keys overridden.</summary>
internal static class Sweep
{
    public const int MostVariants = 1000;

    private const int MostValues = 100_000;

    private static readonly string[] Fixed = ["version", "sweep", "rank", "measure"];

    /// <summary>The swept keys and their values in each variant; one variant without any if nothing is swept.</summary>
    public static IReadOnlyList<IReadOnlyDictionary<string, string>> Settings(StudySpec study, Place place)
    {
        if (study.Sweep is not { } spec)
            return [SweepLabel.None.Settings];
        var values = spec
            .Over.Select(
                (swept, index) =>
                    spec.Over.Take(index).Any(other => other.Key == swept.Key)
                        ? throw place["over"][index]["key"].Error("this key is swept twice. Keep one.")
                        : ValuesOf(swept, place["over"][index])
            )
            .ToArray();
        if (
            spec.Samples is null
            && values.Aggregate(1.0, (product, each) => product * each.Length) is > MostVariants and var count
        )
            throw place.Error(
                $"the sweep has {count:N0} combinations, and the limit is {MostVariants:N0}. Set 'samples', or use a search."
            );
        var rows = spec.Samples is { } samples
            ? Sampled(values, samples, study.Seed)
            : values.Aggregate<string[], IEnumerable<string[]>>(
                [
                    [],
                ],
                (done, next) => done.SelectMany(row => next.Select(string[] (value) => [.. row, value]))
            );
        return [.. rows.Select(row => spec.Over.Zip(row).ToDictionary(pair => pair.First.Key, pair => pair.Second))];
    }

    public static YamlValue Apply(YamlValue study, IReadOnlyDictionary<string, string> settings, Place place)
    {
        foreach (var (index, (key, value)) in settings.Index())
        {
            var at = place["over"][index]["key"];
            study = Set(study, Parts(key), new(at.Line, value), at);
        }

        return study;
    }

    /// <summary>
    /// A study with all the defaults filled in that its variants agree on. A key on which they differ stays as it was written, or
    /// out.
    /// </summary>
    public static StudySpec Shared(StudySpec written, IReadOnlyList<StudySpec> variants)
    {
        if (variants is [var only])
            return only;
        static JsonNode Tree(StudySpec spec) => JsonSerializer.SerializeToNode(spec, SpecJson.Options)!;
        return Shared(Tree(written), [.. variants.Select(Tree)]).Deserialize<StudySpec>(SpecJson.Options)!;
    }

    /// <summary>A file is imported once for each set of swept values that could change what is read from it.</summary>
    public static IStudyInputs InputsOf(IStudyInputs inputs, IReadOnlyDictionary<string, string> settings) =>
        settings.Count == 0 ? inputs : new VariantInputs(inputs, settings);

    private static JsonNode? Shared(JsonNode? written, JsonNode?[] variants)
    {
        if (variants.All(variant => JsonNode.DeepEquals(variant, variants[0])))
            return variants[0]?.DeepClone();
        if (
            variants[0] is JsonArray list
            && list.All(item => item is JsonObject)
            && written is JsonArray items
            && items.Count == list.Count
        )
            return new JsonArray([
                .. items.Select((item, index) => Shared(item, [.. variants.Select(variant => variant?[index])])),
            ]);
        if (
            variants[0] is not JsonObject first
            || written is not JsonObject own
            || !variants.All(variant => JsonNode.DeepEquals(variant?["type"], own["type"]))
        )
            return written?.DeepClone();

        var shared = new JsonObject();
        foreach (var key in first.Concat(own).Select(entry => entry.Key).Distinct())
        {
            if (Shared(own[key], [.. variants.Select(variant => variant?[key])]) is { } value)
                shared[key] = value;
        }

        return shared;
    }

    private static string[] Parts(string key) =>
        key.Split(['.', '[', ']'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    private static bool Same(string a, string? b) =>
        string.Equals(a.Replace('-', '_'), b?.Replace('-', '_'), StringComparison.OrdinalIgnoreCase);

    private static string[] ValuesOf(SweptKeySpec spec, Place place)
    {
        if (
            Parts(spec.Key) is not { Length: > 0 and < 12 } parts
            || Fixed.Any(key => Same(key, parts[0]))
            || Same("search.confirm", string.Join('.', parts))
        )
            throw place["key"].Error($"{InputFile.Quote(spec.Key)} cannot be swept. Name a setting, such as scanner.beam.kvp.");
        static string Text(double value) => value.ToString("G12", CultureInfo.InvariantCulture);
        return spec switch
        {
            { Geometric: [var first, var last, var count], Values: null, Choices: null, Range: null } => double.IsInteger(count)
            && count is >= 2 and <= MostVariants
                ?
                [
                    .. Enumerable
                        .Range(0, (int)count)
                        .Select(index => first * Math.Pow(last / first, index / (count - 1)))
                        .Select(value => Text(double.IsInteger(first) && double.IsInteger(last) ? Math.Round(value) : value))
                        .Distinct(),
                ]
                : throw place["geometric"]
                    .Error($"this is [first, last, count], with a whole count from 2 to {MostVariants:N0}."),
            { Values: { } values, Choices: null, Range: null, Geometric: null } => [.. values.Select(Text).Distinct()],
            { Values: null, Choices: { } choices, Range: null, Geometric: null } => [.. choices.Distinct()],
            { Values: null, Choices: null, Range: [var from, var to, var step], Geometric: null } => (to - from) / step
                is >= 0
                    and < MostValues
                    and var steps
                ? [.. Enumerable.Range(0, (int)(steps + 1e-9) + 1).Select(index => Text(Math.Round(from + index * step, 12)))]
                : throw place["range"]
                    .Error($"a range is [first, last, step], and the step must lead to the last in under {MostValues:N0}."),
            _ => throw place.Error("give exactly one of values, choices, range and geometric."),
        };
    }

    /// <summary>Each key's values are cut into as many strata as there are samples, and each stratum is used once.</summary>
    private static IEnumerable<string[]> Sampled(string[][] values, int samples, long seed)
    {
        var columns = values
            .Select(
                (choices, key) =>
                {
                    var random = new RandomStream(seed, key, samples);
                    return Enumerable
                        .Range(0, samples)
                        .Select(stratum => choices[(int)((stratum + random.NextUniform()) / samples * choices.Length)])
                        .OrderBy(_ => random.NextBits())
                        .ToArray();
                }
            )
            .ToArray();
        return Enumerable.Range(0, samples).Select(sample => Array.ConvertAll(columns, column => column[sample]));
    }

    private static YamlValue Set(YamlValue? node, string[] path, YamlScalar value, Place place)
    {
        if (path is not [var part, .. var rest])
            return value;
        if (node is YamlList list)
        {
            bool Fits(YamlValue item, int index) =>
                part == "*"
                || part == index.ToString(CultureInfo.InvariantCulture)
                || (
                    item is YamlMap map
                    && map.Entries.Any(entry => Same("name", entry.Key) && Same(part, (entry.Value as YamlScalar)?.Text))
                );
            return list.Items.Where(Fits).Any()
                ? new YamlList(
                    list.Line,
                    [.. list.Items.Select((item, index) => Fits(item, index) ? Set(item, rest, value, place) : item)]
                )
                : throw place.Error(
                    $"the list has no item {InputFile.Quote(part)}. Give an item's name, its index from 0, or *."
                );
        }

        if (part == "*" || part.All(char.IsAsciiDigit))
            throw place.Error("an item can be swept only in a list that the study writes out. Write the list.");
        var entries = (node as YamlMap)?.Entries ?? [];
        var entry = new YamlEntry(
            value.Line,
            part,
            Set(entries.FirstOrDefault(each => Same(part, each.Key))?.Value, rest, value, place)
        );
        return new YamlMap(node?.Line ?? value.Line, [.. entries.Where(each => !Same(part, each.Key)), entry]);
    }

    private sealed class VariantInputs(IStudyInputs inputs, IReadOnlyDictionary<string, string> settings) : IStudyInputs
    {
        public T Import<T>(Place place, string path, Func<string, T> read) => inputs.Import(Own(place), path, read);

        public InputVolume ImportVolume(
            Place place,
            string path,
            Func<string, VolumeFile> open,
            Func<VolumeFile, Volume, CtSurvey?>? survey = null
        ) => inputs.ImportVolume(Own(place), path, open, survey);

        public string Locate(string path) => inputs.Locate(path);

        /// <summary>
        /// A reader depends on the keys of its own section. Those of geometry also take the scanner's, and labels the materials.
        /// </summary>
        private Place Own(Place place)
        {
            var section = Parts(place.Path)[0];
            var deciding = settings.Where(setting =>
                Parts(setting.Key)[0] is var swept
                && (
                    Same(section, swept)
                    || (section is "orbits" or "correct" && Same("scanner", swept))
                    || (section == "phantom" && swept.StartsWith("material", StringComparison.OrdinalIgnoreCase))
                )
            );
            return deciding.Aggregate(place, (at, setting) => at[$"({setting.Value})"]);
        }
    }
}
