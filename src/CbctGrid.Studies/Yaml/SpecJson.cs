using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace CbctGrid.Studies.Yaml;

/// <summary>
/// The one description of the study file's keys, from which the reader, the schema and the resolved file all work.
/// </summary>
internal static class SpecJson
{
    public static JsonSerializerOptions Options { get; } =
        new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
            DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
            UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
            TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
            Converters = { new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower) },
        };

    /// <summary>A choice as the study file spells it.</summary>
    public static string NameOf(Enum choice) => JsonNamingPolicy.KebabCaseLower.ConvertName(choice.ToString());

    public static T? Attribute<T>(this JsonPropertyInfo? property)
        where T : Attribute => (property?.AttributeProvider as MemberInfo)?.GetCustomAttribute<T>();
}
