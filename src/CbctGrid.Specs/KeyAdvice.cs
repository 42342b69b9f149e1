using System.Text.Json.Serialization.Metadata;
using System.Text.RegularExpressions;
using CbctGrid.Core;
using CbctGrid.Core.Words;

namespace CbctGrid.Specs;

/// <summary>What to tell someone who wrote a key that its section does not have. A key that is merely the least unlike is never named.</summary>
/// <param name="Text">One or two sentences.</param>
/// <param name="Meant">The paths of the keys that may have been meant.</param>
internal sealed partial record KeyAdvice(string Text, IReadOnlyList<string> Meant)
{
    private const int MaxPlaces = 3;
    private const int MaxDepth = 6;

    /// <param name="key">As it was written.</param>
    /// <param name="section">The keys that it stands among.</param>
    /// <param name="declared">The same, or the base of all the types that the section may have.</param>
    /// <param name="root">The keys of the whole file.</param>
    /// <param name="place">Of the section.</param>
    public static KeyAdvice For(string key, JsonTypeInfo section, JsonTypeInfo declared, JsonTypeInfo root, YamlLocation place)
    {
        var typed = KeyName.Of(Count().Replace(key, ""));
        string[] known = [.. section.Properties.Select(property => property.Name)];
        return InSection(typed, known, place)
            ?? OfAnotherType(typed, declared)
            ?? Elsewhere(typed, section, root, place)
            ?? new($"The keys here are {Quantities.List(known)}.", []);
    }

    private static KeyAdvice? InSection(KeyName typed, string[] known, YamlLocation place)
    {
        string[] Fitting(Func<KeyName, bool> fits) =>
            Array.FindAll(known, name => KeyName.Of(name) is var own && typed.HasUnitFor(own) && fits(own));
        KeyAdvice Naming(string[] names, string lead, string? caution = null)
        {
            var unit = KeyName.Of(names[0]).Unit;
            var conversion = typed.Unit is null || typed.Unit == unit ? "" : $" Convert the value from {typed.Unit} to {unit}.";
            return new(
                $"{lead} {string.Join(" or ", names.Select(name => $"'{name}'"))}{(caution is null ? "" : $", which {caution}")}.{conversion}",
                [.. names.Select(name => place[name].Path)]
            );
        }

        const string Nearest = "The nearest known key is";
        if (Fitting(own => own.Stem == typed.Stem || own.Stem == $"{typed.Stem}s") is [_, ..] same)
            return Naming(same, Nearest);

        // SID is the distance to the image in radiography, and that to the isocentre in RTK.
        if (
            typed.Stem == "sid"
            && Fitting(own => own.Stem.StartsWith("source_to_", StringComparison.Ordinal)) is [_, ..] distances
        )
            return Naming(distances, "Programs differ in what it means. Write");
        foreach (var meanings in KeySynonyms.Of(typed.Stem).GroupBy(meaning => meaning.Caution, meaning => meaning.Stem))
        {
            if (Fitting(own => meanings.Contains(own.Stem)) is [_, ..] synonyms)
                return Naming(synonyms, "The key for this is", meanings.Key);
        }

        // A slip in the unit hides it, so whole names are compared too.
        if (Array.FindAll(known, name => typed.Unit is null && Spelling.IsSlip(typed.Stem, name)) is [_, ..] wholeSlips)
            return Naming(wholeSlips, Nearest);
        if (Fitting(own => Spelling.IsSlip(typed.Stem, own.Stem)) is [_, ..] slips)
            return Naming(slips, Nearest);
        return Fitting(own => own.Stem.StartsWith($"{typed.Stem}_", StringComparison.Ordinal)) is [_, ..] longer
            ? Naming(longer, "It may be short for")
            : null;
    }

    private static KeyAdvice? OfAnotherType(KeyName typed, JsonTypeInfo declared)
    {
        string[] types =
        [
            .. from kind in declared.PolymorphismOptions?.DerivedTypes ?? []
            where declared.Options.GetTypeInfo(kind.DerivedType).Properties.Any(key => Is(typed, key.Name))
            select (string)kind.TypeDiscriminator!,
        ];
        return types is [] ? null : new($"It goes with the type {string.Join(" or ", types)}.", []);
    }

    /// <summary>The same key further in, or else further out, or else the only one in the file.</summary>
    private static KeyAdvice? Elsewhere(KeyName typed, JsonTypeInfo section, JsonTypeInfo root, YamlLocation place)
    {
        var here = Index().Replace(place.Path, "");
        (string Section, string Name)[] Below(JsonTypeInfo info, string path) =>
            [.. Keys(info, path, 0).Where(key => key.Section != here && Is(typed, key.Name)).Distinct()];
        var found = Below(section, here);
        if (found is [])
        {
            var all = Below(root, "");
            found = all is [_]
                ? all
                : Array.FindAll(all, key => key.Section == "" || here.StartsWith($"{key.Section}.", StringComparison.Ordinal));
        }

        if (found.Length is 0 or > MaxPlaces)
            return null;
        string[] paths = [.. found.Select(key => key.Section == "" ? key.Name : $"{key.Section}.{key.Name}")];
        return found is [("", _)]
            ? new("It belongs at the top of the file, with no indentation.", paths)
            : new($"It belongs in another section, as {string.Join(" or ", paths)}.", paths);
    }

    private static bool Is(KeyName typed, string name) =>
        KeyName.Of(name) is var own && own.Stem == typed.Stem && typed.HasUnitFor(own);

    private static IEnumerable<(string Section, string Name)> Keys(JsonTypeInfo info, string section, int depth)
    {
        if (info.ElementType is { } item)
            return Keys(info.Options.GetTypeInfo(item), section, depth);
        if (depth > MaxDepth)
            return [];
        var kinds = info.PolymorphismOptions?.DerivedTypes.Select(kind => info.Options.GetTypeInfo(kind.DerivedType)) ?? [info];
        return kinds
            .SelectMany(kind => kind.Properties)
            .DistinctBy(key => key.Name)
            .SelectMany(key =>
                Keys(info.Options.GetTypeInfo(key.ValueType()), section == "" ? key.Name : $"{section}.{key.Name}", depth + 1)
                    .Prepend((section, key.Name))
            );
    }

    /// <summary>As in n_views, numViews and view_count.</summary>
    [GeneratedRegex("^(n|num|number_of|nr|no_of)(_|(?=[A-Z]))|_count$")]
    private static partial Regex Count();

    [GeneratedRegex(@"\[[0-9]+\]")]
    private static partial Regex Index();
}
