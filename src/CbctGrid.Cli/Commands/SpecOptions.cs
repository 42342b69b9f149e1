using System.CommandLine;
using System.ComponentModel;
using System.Text.Json.Serialization.Metadata;
using CbctGrid.Specs;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Cli.Commands;

/// <summary>
/// A flag for each key of a spec, with the same name, help and limits. A list of numbers is written with commas: 256,256,128.
/// For a list of paths the flag is repeated.
/// </summary>
internal class SpecOptions
{
    private static readonly SpecFormat Format = BuiltIn.Methods.Format;
    private readonly Type spec;
    private readonly List<(JsonPropertyInfo Key, Option Flag)> flags = [];

    /// <summary>Adds the flags to a command: all, or those whose keys pass a test.</summary>
    public SpecOptions(Type spec, Command command, Func<string, bool>? wanted = null)
    {
        this.spec = spec;
        foreach (var key in Format.Options.GetTypeInfo(spec).Properties.Where(key => wanted?.Invoke(key.Name) ?? true))
        {
            var name = YamlLocation.Flag(key.Name);
            var type = Nullable.GetUnderlyingType(key.ValueType()) ?? key.ValueType();
            Option flag =
                type == typeof(bool) ? new Option<bool>(name)
                : type == typeof(string[]) ? new Option<string[]>(name)
                : new Option<string>(name);
            flag.Description = key.Attribute<DescriptionAttribute>()?.Description;
            flag.HelpName = HelpName(key, type);
            flags.Add((key, flag));
            command.Add(flag);
        }
    }

    /// <summary>The spec from the flags that were given, and from more keys that the command has as arguments.</summary>
    public object Read(ParseResult parsed, params (string Key, string Value)[] more)
    {
        YamlEntry[] entries =
        [
            .. flags
                .Where(entry => parsed.GetResult(entry.Flag) is { Implicit: false })
                .Select(entry => new YamlEntry(1, entry.Key.Name, ValueOf(entry.Key, entry.Flag, parsed))),
            .. more.Select(entry => new YamlEntry(1, entry.Key, new YamlScalar(1, entry.Value))),
        ];
        return new SpecReader(Format).Read(spec, new YamlMap(1, entries), YamlLocation.CommandLine());
    }

    private static string? HelpName(JsonPropertyInfo key, Type type)
    {
        if (Format.WordsOf(key) is { } words)
            return string.Join('|', words);
        if (type == typeof(bool))
            return null;
        if (type == typeof(string) || type == typeof(string[]))
            return "TEXT";
        return type.IsArray ? "N,N.." : "N";
    }

    private static YamlValue ValueOf(JsonPropertyInfo key, Option flag, ParseResult parsed)
    {
        if (flag is Option<string[]> repeated)
            return new YamlList(1, [.. parsed.GetValue(repeated)!.Select(item => new YamlScalar(1, item))]);
        var text = flag is Option<bool> toggle ? parsed.GetValue(toggle).ToString() : parsed.GetValue((Option<string>)flag)!;
        return
            key.ValueType().IsArray && text.Split([',', 'x', ' '], StringSplitOptions.RemoveEmptyEntries) is { Length: > 1 } items
            ? new YamlList(1, [.. items.Select(item => new YamlScalar(1, item))])
            : new YamlScalar(1, text);
    }
}

/// <summary>The same for a spec whose type is known.</summary>
internal sealed class SpecOptions<T>(Command command, Func<string, bool>? wanted = null) : SpecOptions(typeof(T), command, wanted)
{
    public new T Read(ParseResult parsed, params (string Key, string Value)[] more) => (T)base.Read(parsed, more);
}
