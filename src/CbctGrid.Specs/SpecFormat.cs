using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace CbctGrid.Specs;

/// <summary>
/// The one description of a file's keys, from which the reader, the writer, the schema and the command line's flags all work. The
/// keys are the properties of spec records, and what some additions bring to those.
/// </summary>
internal sealed class SpecFormat
{
    private readonly IReadOnlyList<ISpecAddition> additions;
    private readonly ILookup<string, Choice> choices;

    public SpecFormat(IReadOnlyList<ISpecAddition> additions, IEnumerable<Choice> choices)
    {
        this.choices = choices.ToLookup(choice => choice.List);
        this.additions = additions;
        Options = OptionsOf(new BoxedKeys());
    }

    /// <summary>For specs that nothing adds to.</summary>
    public static SpecFormat Plain { get; } = new([], []);

    public JsonSerializerOptions Options { get; }

    /// <summary>The same keys in the serializer's own description, which is slow to make but has the types that a schema needs.</summary>
    public JsonSerializerOptions TypedOptions => field ??= OptionsOf(new DefaultJsonTypeInfoResolver());

    /// <summary>A member of an enum as a file spells it.</summary>
    public static string NameOf(Enum choice) => JsonNamingPolicy.KebabCaseLower.ConvertName(choice.ToString());

    /// <summary>The words that a key with a <see cref="OneOfAttribute"/> takes; null for any other key.</summary>
    public IReadOnlyList<Choice>? ChoicesOf(JsonPropertyInfo? key) =>
        key.Attribute<OneOfAttribute>() is { } oneOf ? [.. choices[oneOf.List]] : null;

    /// <summary>The words that a key takes, as choices or as members of an enum; null for any other key.</summary>
    public IEnumerable<string>? WordsOf(JsonPropertyInfo key)
    {
        var type = Nullable.GetUnderlyingType(key.ValueType()) ?? key.ValueType();
        return type.IsEnum ? Enum.GetValues(type).Cast<Enum>().Select(NameOf) : ChoicesOf(key)?.Select(choice => choice.Name);
    }

    /// <summary>The keys of a section that hold something other than null or false.</summary>
    public IEnumerable<string> KeysSetIn(object section) =>
        Options
            .GetTypeInfo(section.GetType())
            .Properties.Where(key => key.Get!(section) is not (null or false))
            .Select(key => key.Name);

    public JsonNode ToTree<T>(T spec) => JsonSerializer.SerializeToNode(spec, Options)!;

    public T FromTree<T>(JsonNode tree) => tree.Deserialize<T>(Options)!;

    private JsonSerializerOptions OptionsOf(IJsonTypeInfoResolver records)
    {
        var options = new JsonSerializerOptions
        {
            PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
            DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
            UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
            TypeInfoResolver = additions.Aggregate(records, (resolver, addition) => resolver.WithAddedModifier(addition.Apply)),
            Converters = { new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower) },
        };

        // Options that may still change describe a type anew at each call, and leave its keys unsorted.
        options.MakeReadOnly();
        return options;
    }
}

/// <summary>A word that some keys take as their value.</summary>
/// <param name="List">Names those keys, in their <see cref="OneOfAttribute"/>.</param>
/// <param name="Name">The word.</param>
/// <param name="Aliases">Other words that read as this one.</param>
/// <param name="Description">For editors.</param>
internal sealed record Choice(string List, string Name, IReadOnlyList<string> Aliases, string Description);
