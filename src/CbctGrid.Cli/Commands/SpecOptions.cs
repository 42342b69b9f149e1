using System.CommandLine;
using System.ComponentModel;
using System.Text.Json.Serialization.Metadata;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Cli.Commands;

/// <summary>
/// A flag for each key of a spec, with the same name, help and limits. A list is written with commas: 256,256,128.
/// </summary>
internal sealed class SpecOptions<T>
{
    private readonly List<(JsonPropertyInfo Key, Option Flag)> flags = [];

    /// <summary>Adds the flags to a command: all, or those whose keys pass a test.</summary>
    public SpecOptions(Command command, Func<string, bool>? wanted = null)
    {
        foreach (var key in SpecJson.Options.GetTypeInfo(typeof(T)).Properties.Where(key => wanted?.Invoke(key.Name) ?? true))
        {
            var (name, type) = (Place.Flag(key.Name), Nullable.GetUnderlyingType(key.PropertyType) ?? key.PropertyType);
            Option flag = type == typeof(bool) ? new Option<bool>(name) : new Option<string>(name);
            flag.Description = key.Attribute<DescriptionAttribute>()?.Description;
            flag.HelpName =
                type.IsEnum ? string.Join('|', Enum.GetValues(type).Cast<Enum>().Select(SpecJson.NameOf))
                : type.IsArray ? "N,N.."
                : type == typeof(string) ? "TEXT"
                : type == typeof(bool) ? null
                : "N";
            flags.Add((key, flag));
            command.Add(flag);
        }
    }

    /// <summary>The spec from the flags that were given, and from more keys that the command has as arguments.</summary>
    public T Read(ParseResult parsed, params (string Key, string Value)[] more)
    {
        YamlEntry[] entries =
        [
            .. flags
                .Where(entry => parsed.GetResult(entry.Flag) is { Implicit: false })
                .Select(entry => new YamlEntry(1, entry.Key.Name, ValueOf(entry.Key, entry.Flag, parsed))),
            .. more.Select(entry => new YamlEntry(1, entry.Key, new YamlScalar(1, entry.Value))),
        ];
        return SpecReader.Read<T>(new YamlMap(1, entries), Place.CommandLine());
    }

    private static YamlValue ValueOf(JsonPropertyInfo key, Option flag, ParseResult parsed)
    {
        var text = flag is Option<bool> toggle ? parsed.GetValue(toggle).ToString() : parsed.GetValue((Option<string>)flag)!;
        return
            key.PropertyType.IsArray
            && text.Split([',', 'x', ' '], StringSplitOptions.RemoveEmptyEntries) is { Length: > 1 } items
            ? new YamlList(1, [.. items.Select(item => new YamlScalar(1, item))])
            : new YamlScalar(1, text);
    }
}
