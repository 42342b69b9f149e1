using System.Text.RegularExpressions;
using CbctGrid.Core;
using CbctGrid.Core.Materials;

namespace CbctGrid.Formats;

/// <summary>
/// GATE's material database. An entry is checked when it is used, since shared databases often hold broken ones.
/// </summary>
internal sealed partial class GateMaterials
{
    public const int MaxBytes = 4 << 20;

    private const int MaxDepth = 32;

    private readonly Dictionary<string, Entry> elements = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, Entry> materials = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, Material> built = new(StringComparer.OrdinalIgnoreCase);
    private readonly string path;

    public GateMaterials(string text, string name)
    {
        path = name;
        var section = materials;
        var current = (Entry?)null;
        foreach (var (index, raw) in text.Split('\n').Index())
        {
            var line = raw.Split('#')[0].Trim();
            if (line.StartsWith('['))
                section = line.Trim('[', ']', ' ').ToUpperInvariant() switch
                {
                    "ELEMENTS" => elements,
                    "MATERIALS" => materials,
                    _ => [],
                };
            else if (
                line.Split(':', 2) is [var head, var fields]
                && (head.StartsWith('+') || fields.Contains('=', StringComparison.Ordinal))
            )
            {
                var entry = new Entry(head.Trim(), index + 1, fields);
                if (head.StartsWith('+'))
                    (current ?? throw Error(entry, "a component comes before any material")).Parts.Add(entry);
                else
                    section.TryAdd(entry.Name, current = entry);
            }
        }

        if (materials.Count == 0)
            throw new InputException($"{path} holds no material. One starts as 'Water: d=1.00 g/cm3; n=2'.");
    }

    public IEnumerable<string> Names => materials.Keys;

    public static GateMaterials Read(string path) => new(TextFile.Read(path, MaxBytes), path);

    public static bool Recognizes(string text) => Component().IsMatch(text);

    /// <summary>
    /// Geant4's names for water, air and the elements, which databases and label tables use without defining them.
    /// </summary>
    public static Material? FindGeant4(string name) =>
        name.StartsWith("G4_", StringComparison.OrdinalIgnoreCase)
        && name[3..].ToLowerInvariant() is var rest
        && (rest is "water" or "air" || Element.Find(rest) is not null)
            ? MaterialLibrary.Find(rest)
            : null;

    /// <summary>A material by its name in any letter case, or null.</summary>
    public Material? Find(string name) => Find(name.Trim(), depth: 0);

    /// <summary>The same, but for a broken entry null and what is wrong with it.</summary>
    public Material? TryFind(string name, out string? fault)
    {
        fault = null;
        try
        {
            return Find(name);
        }
        catch (InputException e)
        {
            fault = e.Message;
            return null;
        }
    }

    private Material? Find(string name, int depth)
    {
        if (built.TryGetValue(name, out var known) || !materials.TryGetValue(name, out var entry))
            return known;
        if (depth > MaxDepth)
            throw Error(
                entry,
                $"{InputFile.Quote(entry.Name)} contains itself, or mixtures are nested more than {MaxDepth} deep"
            );
        if (Number(entry, "n") != entry.Parts.Count)
            throw Error(
                entry,
                $"{InputFile.Quote(entry.Name)} announces {Number(entry, "n")} components, but has {entry.Parts.Count}"
            );
        var byAtoms = entry.Parts.Count(part => part.Field("f") is null);
        if (byAtoms != 0 && byAtoms != entry.Parts.Count)
            throw Error(entry, $"{InputFile.Quote(entry.Name)} mixes atom counts (n=) and mass fractions (f=)");

        var masses = new Dictionary<string, double>();
        void Add(Element element, double mass) => masses[element.Symbol] = masses.GetValueOrDefault(element.Symbol) + mass;
        foreach (var part in entry.Parts)
        {
            var partName =
                part.Field("name") is { } given && !given.Equals("auto", StringComparison.OrdinalIgnoreCase) ? given : entry.Name;
            if (part.Name.Equals("+mat", StringComparison.OrdinalIgnoreCase))
            {
                var inner = Find(partName, depth + 1)
                    ?? FindGeant4(partName)
                    ?? throw Error(part, $"the material {InputFile.Quote(partName)} is not defined");
                foreach (var (atomicNumber, fraction) in inner.Constituents)
                    Add(Element.Of(atomicNumber), fraction * Number(part, "f"));
            }
            else if (ElementOf(partName, part) is var element)
                Add(element, byAtoms > 0 ? Number(part, "n") * element.AtomicWeight : Number(part, "f"));
        }

        var total = byAtoms > 0 ? masses.Values.Sum() : 1;
        var density = Density(entry);
        try
        {
            return built[name] = Material.FromMassFractions(
                entry.Name,
                density,
                masses.ToDictionary(mass => mass.Key, mass => mass.Value / total)
            );
        }
        catch (InputException e)
        {
            throw Error(entry, e.Message.TrimEnd('.'));
        }
    }

    private Element ElementOf(string name, Entry user) =>
        (
            elements.GetValueOrDefault(name) is not { } entry ? Element.Find(name)
            : entry.Field("Z") is null ? Element.Find(entry.Field("S") ?? name)
            : Number(entry, "Z") is var z && double.IsInteger(z) && z >= 1 && z <= Element.All.Count ? Element.Of((int)z)
            : null
        ) ?? throw Error(user, $"{InputFile.Quote(name)} is not an element from hydrogen to californium");

    private double Density(Entry entry) =>
        Number(entry, "d")
        * Quantity().Match(entry.Field("d")!).Groups[2].Value.ToLowerInvariant() switch
        {
            "g/cm3" => 1,
            "mg/cm3" or "kg/m3" => 1e-3,
            _ => throw Error(entry, "the density needs the unit g/cm3, mg/cm3 or kg/m3"),
        };

    private double Number(Entry entry, string key)
    {
        var text = Quantity().Match(entry.Field(key) ?? throw Error(entry, $"'{key}=' is missing")).Groups[1].Value;
        // No number here is large enough to have its thousands grouped.
        return Numbers.Parse(text.Replace(',', '.'))
            ?? throw Error(entry, $"{InputFile.Quote(entry.Field(key)!)} after '{key}=' is not a number");
    }

    private InputException Error(Entry entry, string problem) => new($"{path}, line {entry.Line}: {problem}.");

    [GeneratedRegex(@"^[ \t]*\+(el|mat)[ \t]*:", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex Component();

    [GeneratedRegex(@"^([-+0-9.,eE]+)[ \t*]*([a-zA-Z]+/[a-zA-Z]+3?)?$")]
    private static partial Regex Quantity();

    private sealed record Entry(string Name, int Line, string Fields)
    {
        public List<Entry> Parts { get; } = [];

        public string? Field(string key) =>
            Fields
                .Split(';')
                .Select(field => field.Split('=', 2, StringSplitOptions.TrimEntries))
                .FirstOrDefault(pair => pair.Length == 2 && pair[0].Equals(key, StringComparison.OrdinalIgnoreCase))
                ?[1];
    }
}
