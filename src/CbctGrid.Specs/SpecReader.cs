using System.ComponentModel;
using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using CbctGrid.Formats;
using static CbctGrid.Specs.SpecScalars;

namespace CbctGrid.Specs;

/// <summary>
/// Checks YAML against a spec type, key by key, and gives the spec. Keys and choices may be in any letter case.
/// </summary>
internal sealed class SpecReader(SpecFormat format)
{
    public T Read<T>(YamlValue value, YamlLocation place) => (T)Read(typeof(T), value, place);

    /// <summary>A newer format may have keys that we do not know, so its version must be the first complaint.</summary>
    /// <param name="file">One without the key <c>version</c> passes.</param>
    /// <param name="current">The version that is read.</param>
    /// <param name="kind">What such files are called.</param>
    /// <param name="root">Of the file.</param>
    public void CheckVersion(YamlValue file, int current, string kind, YamlLocation root)
    {
        if ((file as YamlMap)?.Find("version") is not { } entry)
            return;
        var version = Read<int>(entry.Value, root["version"].At(entry.Line));
        if (version != current)
            throw root["version"]
                .Error($"this CbctGrid reads {kind} of version {current}, not {version}. Correct it, or upgrade CbctGrid.");
    }

    /// <summary>Throws all the mistakes at once.</summary>
    public object Read(Type type, YamlValue value, YamlLocation place)
    {
        var mistakes = new Mistakes();
        var spec = ReadPast(type, value, place, mistakes);
        mistakes.ThrowIfAny();
        return spec!;
    }

    /// <summary>
    /// Notes each mistake and goes on. A key with one is left out, and a section that then lacks a needed key is too, or is
    /// null in its list.
    /// </summary>
    public object? ReadPast(Type type, YamlValue value, YamlLocation place, Mistakes mistakes) =>
        new Reading(format, type, mistakes).Convert(value, type, null, place)?.Deserialize(type, format.Options);

    private sealed class Reading(SpecFormat format, Type root, Mistakes mistakes)
    {
        /// <summary>Null after a mistake that leaves no value.</summary>
        public JsonNode? Convert(YamlValue value, Type declared, JsonPropertyInfo? property, YamlLocation place)
        {
            var type = Nullable.GetUnderlyingType(declared) ?? declared;
            JsonNode? node = null;
            mistakes.Try(() => node = ToNode(value, type, property, place));
            return node;
        }

        /// <summary>The serializer is asked only about sections, as it would compile code for each other type.</summary>
        private JsonNode? ToNode(YamlValue value, Type type, JsonPropertyInfo? property, YamlLocation place)
        {
            if (type.IsArray)
                return ToArray(value, type.GetElementType()!, property, place);
            if (IsScalar(type))
            {
                var text = AsText(value, place);
                return format.ChoicesOf(property) is { } choices
                    ? OfChoice(text, choices, place)
                    : Of(text, type, property, place);
            }

            var info = format.Options.GetTypeInfo(type);
            return info.Kind switch
            {
                JsonTypeInfoKind.Object => ToObject(AsMap(value, info, place), info, place),
                JsonTypeInfoKind.Dictionary => ToDictionary(AsMap(value, info, place), info.ElementType!, property, place),
                _ => throw new UnreachableException($"A key cannot be a {type}."),
            };
        }

        private static bool IsScalar(Type type) => type.IsValueType || type == typeof(string);

        private static string AsText(YamlValue value, YamlLocation place) =>
            (value as YamlScalar)?.Text
            ?? throw place.Error(value is YamlScalar ? "the value is missing." : "a single value is expected here.");

        private YamlMap AsMap(YamlValue value, JsonTypeInfo info, YamlLocation place)
        {
            if (value is YamlMap map)
                return map;
            var word = Normalized((value as YamlScalar)?.Text ?? "");
            var taker = info.Properties.FirstOrDefault(key => format.WordsOf(key)?.Contains(word) is true);
            throw place.Error(
                taker is null
                    ? "keys with values are expected here, such as {key: value}. A colon needs a space after it."
                    : $"keys with values are expected here. Write {{{taker.Name}: {word}}}."
            );
        }

        private JsonObject? ToObject(YamlMap map, JsonTypeInfo declared, YamlLocation place)
        {
            var result = new JsonObject();
            var entries = map.Entries.ToList();
            var info = declared;
            if (declared.PolymorphismOptions is { } kinds)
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

            var given = new HashSet<string>();
            foreach (var entry in entries.TakeWhile(_ => !mistakes.IsFull))
            {
                var property = info.Properties.FirstOrDefault(known => Normalized(known.Name) == Normalized(entry.Key));
                if (property is null)
                {
                    NoteUnknown(entry, info, declared, place);
                    continue;
                }

                var keyPlace = place[property.Name].At(entry.Line);
                if (given.Contains(property.Name))
                    mistakes.Add(keyPlace.Error("this key is given twice. Keep one."));
                else if (
                    !MeansDefault(entry.Value, property)
                    && given.Add(property.Name)
                    && Convert(entry.Value, property.ValueType(), property, keyPlace) is { } node
                )
                    result[property.Name] = node;
            }

            var missing = info.Properties.Where(known => known.IsRequired && !result.ContainsKey(known.Name)).ToArray();
            foreach (var key in missing.Where(key => mistakes.Spares(place[key.Name])))
                mistakes.Add(place.Missing(key.Name, key.Attribute<DescriptionAttribute>()?.Description));
            return missing is [] ? result : null;
        }

        private static bool MeansDefault(YamlValue value, JsonPropertyInfo property) =>
            value is YamlScalar scalar
            && (
                scalar.Text is null
                    ? !property.IsRequired
                    : Normalized(scalar.Text) == "auto" && property.Attribute<LimitsAttribute>() is { OrAuto: true }
            );

        private void NoteUnknown(YamlEntry entry, JsonTypeInfo info, JsonTypeInfo declared, YamlLocation place)
        {
            var key = InputFile.Quote(entry.Key).Trim('\'', '"');
            var isBare = entry.Value is YamlScalar { Text: null };
            var advice =
                isBare && key.All(char.IsAsciiDigit) ? new("Write decimals with a point, not a comma.", [])
                : isBare && key.Split(':') is [var before, _, ..] ? new("A colon needs a space after it.", [place[before].Path])
                : KeyAdvice.For(key, info, declared, format.Options.GetTypeInfo(root), place);
            mistakes.Add(place[key].At(entry.Line).Error($"unknown key '{key}'. {advice.Text}"));
            foreach (var path in advice.Meant)
                mistakes.Spoil(path);
        }

        private JsonObject? ToDictionary(YamlMap map, Type valueType, JsonPropertyInfo? property, YamlLocation place)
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

            return result.Any(entry => entry.Value is null) ? null : result;
        }

        private JsonArray? ToArray(YamlValue value, Type itemType, JsonPropertyInfo? property, YamlLocation place)
        {
            // The attribute speaks of the property's own list, not of lists inside it.
            var rule = property?.ValueType().GetElementType() == itemType ? property.Attribute<ItemsAttribute>() : null;
            if (value is YamlScalar { Text: { } text } && rule is { OrAxis: true })
            {
                var axis = Choose(text, ["x", "y", "z"], place);
                return [axis == "x" ? 1 : 0, axis == "y" ? 1 : 0, axis == "z" ? 1 : 0];
            }

            if (value is not YamlList && rule is { OrOne: true })
            {
                var one = Convert(value, itemType, property, place);
                return one is null ? null : [.. Enumerable.Range(0, Math.Max(1, rule.Min)).Select(_ => one.DeepClone())];
            }

            var items = (value as YamlList)?.Items
                ?? throw place.Error("a list is expected here: [a, b], or lines that start with '- '.");
            if (rule is not null && (items.Count < rule.Min || items.Count > rule.Max))
            {
                var needed = rule.Min == rule.Max ? $"{rule.Min}" : $"from {rule.Min} to {rule.Max:N0}";
                throw place.Error($"the list has {items.Count:N0} items and needs {needed}.");
            }

            // The numbers of a list mostly share their mistake, so the first stands for all.
            var holdsSections = !IsScalar(itemType) && !itemType.IsArray;
            var holdsNumbers = itemType.IsPrimitive;
            var result = new JsonArray();
            foreach (var (index, item) in items.Index())
            {
                result.Add(Convert(item, itemType, property, place[index].At(item.Line)));
                if (holdsNumbers && result[^1] is null)
                    break;
            }

            return holdsSections || result.All(item => item is not null) ? result : null;
        }
    }
}
