using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using System.Text.RegularExpressions;
using CbctGrid.Core;
using CbctGrid.Formats;

namespace CbctGrid.Specs;

/// <summary>
/// Checks YAML against a spec type, key by key, and gives the spec. Keys and choices may be in any letter case.
/// </summary>
internal sealed partial class SpecReader(SpecFormat format)
{
    public T Read<T>(YamlValue value, YamlLocation place) => (T)Read(typeof(T), value, place);

    public object Read(Type type, YamlValue value, YamlLocation place) =>
        Convert(value, type, null, place).Deserialize(type, format.Options)!;

    private JsonNode Convert(YamlValue value, Type declared, JsonPropertyInfo? property, YamlLocation place)
    {
        var type = Nullable.GetUnderlyingType(declared) ?? declared;
        var info = format.Options.GetTypeInfo(type);
        return info.Kind switch
        {
            JsonTypeInfoKind.Object => ToObject(AsMap(value, place), info, place),
            JsonTypeInfoKind.Dictionary => ToDictionary(AsMap(value, place), info.ElementType!, property, place),
            JsonTypeInfoKind.Enumerable => ToArray(value, info.ElementType!, property, place),
            JsonTypeInfoKind.None when format.ChoicesOf(property) is { } choices => ToChoice(
                AsText(value, place),
                choices,
                place
            ),
            JsonTypeInfoKind.None => ToScalar(AsText(value, place), type, property.Attribute<LimitsAttribute>(), place),
            _ => throw new UnreachableException(),
        };
    }

    private static YamlMap AsMap(YamlValue value, YamlLocation place) =>
        value as YamlMap
        ?? throw place.Error("keys with values are expected here, such as {key: value}. A colon needs a space after it.");

    private static string AsText(YamlValue value, YamlLocation place) =>
        (value as YamlScalar)?.Text
        ?? throw place.Error(value is YamlScalar ? "the value is missing." : "a single value is expected here.");

    private static string Normalized(string word) => word.Trim().ToLowerInvariant().Replace('_', '-');

    private JsonObject ToObject(YamlMap map, JsonTypeInfo info, YamlLocation place)
    {
        var result = new JsonObject();
        var entries = map.Entries.ToList();
        if (info.PolymorphismOptions is { } kinds)
        {
            var names = kinds.DerivedTypes.Select(kind => (string)kind.TypeDiscriminator!).ToArray();
            var tag = entries.Find(entry => Normalized(entry.Key) == "type")
                ?? throw place.Error($"'type' is missing. Use one of {string.Join(", ", names)}.");
            var tagPlace = place["type"].At(tag.Line);
            var chosen = Choose(AsText(tag.Value, tagPlace), names, tagPlace);
            info = format.Options.GetTypeInfo(kinds.DerivedTypes[Array.IndexOf(names, chosen)].DerivedType);
            result["type"] = chosen;
            entries.Remove(tag);
        }

        foreach (var entry in entries)
        {
            var property = info.Properties.FirstOrDefault(known => Normalized(known.Name) == Normalized(entry.Key))
                ?? throw UnknownKey(entry, info, place);
            var keyPlace = place[property.Name].At(entry.Line);
            if (result.ContainsKey(property.Name))
                throw keyPlace.Error("this key is given twice. Keep one.");
            if (
                entry.Value is YamlScalar { Text: { } word }
                && Normalized(word) == "auto"
                && property.Attribute<LimitsAttribute>() is { OrAuto: true }
            )
                continue;
            if (entry.Value is not YamlScalar { Text: null } || property.IsRequired)
                result[property.Name] = Convert(entry.Value, property.PropertyType, property, keyPlace);
        }

        if (info.Properties.FirstOrDefault(known => known.IsRequired && !result.ContainsKey(known.Name)) is { } missing)
            throw place.Error(
                $"'{missing.Name}' is missing. {missing.Attribute<System.ComponentModel.DescriptionAttribute>()?.Description}".TrimEnd()
            );
        return result;
    }

    private static InputException UnknownKey(YamlEntry entry, JsonTypeInfo info, YamlLocation place)
    {
        var key = InputFile.Quote(entry.Key).Trim('\'', '"');
        var fix =
            entry.Value is YamlScalar { Text: null } && key.All(char.IsAsciiDigit) ? "Write decimals with a point, not a comma."
            : entry.Value is YamlScalar { Text: null } && key.Contains(':', StringComparison.Ordinal)
                ? "A colon needs a space after it."
            : $"The nearest known key is '{Spelling.Nearest(entry.Key, info.Properties.Select(known => known.Name))}'.";
        return place[key].At(entry.Line).Error($"unknown key '{key}'. {fix}");
    }

    private JsonObject ToDictionary(YamlMap map, Type valueType, JsonPropertyInfo? property, YamlLocation place)
    {
        var result = new JsonObject();
        foreach (var entry in map.Entries)
        {
            var keyPlace = place[entry.Key].At(entry.Line);
            if (entry.Value is YamlScalar { Text: null } && entry.Key.All(char.IsAsciiDigit))
                throw keyPlace.Error("the value is missing. Write decimals with a point, not a comma.");
            if (!result.TryAdd(entry.Key, Convert(entry.Value, valueType, property, keyPlace)))
                throw keyPlace.Error("this key is given twice. Keep one.");
        }

        return result;
    }

    private JsonArray ToArray(YamlValue value, Type itemType, JsonPropertyInfo? property, YamlLocation place)
    {
        // The attribute speaks of the property's own list, not of lists inside it.
        var rule =
            property?.PropertyType is { } outer && format.Options.GetTypeInfo(outer).ElementType == itemType
                ? property.Attribute<ItemsAttribute>()
                : null;
        if (value is YamlScalar { Text: { } text } && rule is { OrAxis: true })
        {
            var axis = Choose(text, ["x", "y", "z"], place);
            return [axis == "x" ? 1 : 0, axis == "y" ? 1 : 0, axis == "z" ? 1 : 0];
        }

        if (value is not YamlList && rule is { OrOne: true })
            return [.. Enumerable.Range(0, Math.Max(1, rule.Min)).Select(_ => Convert(value, itemType, property, place))];
        var items = (value as YamlList)?.Items
            ?? throw place.Error("a list is expected here: [a, b], or lines that start with '- '.");
        if (rule is not null && (items.Count < rule.Min || items.Count > rule.Max))
        {
            var needed = rule.Min == rule.Max ? $"{rule.Min}" : $"from {rule.Min} to {rule.Max:N0}";
            throw place.Error($"the list has {items.Count:N0} items and needs {needed}.");
        }

        return [.. items.Select((item, index) => Convert(item, itemType, property, place[index].At(item.Line)))];
    }

    private static JsonNode ToScalar(string text, Type type, LimitsAttribute? limits, YamlLocation place)
    {
        if (type == typeof(string))
            return text;
        if (type.IsEnum)
            return Choose(text, [.. Enum.GetValues(type).Cast<Enum>().Select(SpecFormat.NameOf)], place);
        if (type == typeof(bool))
            return Choose(
                    Normalized(text) switch
                    {
                        "yes" or "on" => "true",
                        "no" or "off" => "false",
                        _ => text,
                    },
                    ["true", "false"],
                    place
                ) == "true";

        var digits = text.Replace('\u2212', '-');
        if (
            !double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) || !double.IsFinite(number)
        )
        {
            var fix =
                WithComma().IsMatch(digits) ? "Write decimals with a point, and no separator between thousands."
                : limits is { OrAuto: true } ? "Give one without its unit, or auto."
                : "The unit is part of the key.";
            throw place.Error($"{InputFile.Quote(text)} is not a number. {fix}");
        }

        limits ??= type == typeof(int) ? new(int.MinValue, int.MaxValue) : new(-9e18, 9e18);
        if (number < limits.Min || number > limits.Max || (limits.AboveMin && number == limits.Min))
            throw place.Error(
                $"{text} is out of range. It must be {(limits.AboveMin ? "above" : "at least")} {limits.Min:G6} and at most {limits.Max:G6}."
            );
        if (type == typeof(double))
            return number;
        if (long.TryParse(digits, CultureInfo.InvariantCulture, out var exact))
            return exact;
        if (!double.IsInteger(number))
            throw place.Error($"{text} must be a whole number.");
        return (JsonNode)(long)number;
    }

    private static JsonNode ToChoice(string text, IReadOnlyList<Choice> choices, YamlLocation place)
    {
        var aliased = choices.FirstOrDefault(choice => choice.Aliases.Any(alias => Normalized(alias) == Normalized(text)));
        return aliased?.Name ?? Choose(text, [.. choices.Select(choice => choice.Name)], place);
    }

    private static string Choose(string text, string[] choices, YamlLocation place) =>
        Array.Find(choices, choice => Normalized(choice) == Normalized(text))
        ?? throw place.Error(
            $"{InputFile.Quote(text)} is not known. The nearest is '{Spelling.Nearest(text, choices)}'; the choices are {string.Join(", ", choices)}."
        );

    [GeneratedRegex(@"^[-+]?[\d.]*\d[, ']\d")]
    private static partial Regex WithComma();
}
