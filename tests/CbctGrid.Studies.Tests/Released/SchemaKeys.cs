using System.Globalization;
using System.Text.Json.Nodes;

namespace CbctGrid.Studies.Tests.Released;

/// <summary>What a JSON schema accepts, as lines that do not depend on how the schema is laid out.</summary>
internal sealed class SchemaKeys(JsonNode root)
{
    /// <summary>Each key's path, alone and with each of its types and values. An item's <c>type</c> stands in brackets.</summary>
    public HashSet<string> Accepted { get; } = [];

    public HashSet<(string Section, string Key)> Required { get; } = [];

    public static SchemaKeys Of(JsonNode schema)
    {
        var keys = new SchemaKeys(schema);
        keys.Walk(schema, "");
        return keys;
    }

    private static IEnumerable<JsonNode> OneOrMany(JsonNode? node) =>
        (node is JsonArray many ? many.AsEnumerable() : [node]).OfType<JsonNode>();

    private void Walk(JsonNode? node, string path)
    {
        if (node is not JsonObject schema)
            return;
        if (schema["$ref"] is { } reference)
            Walk(Find((string)reference!), path);
        if (schema["properties"]?["type"]?["const"] is { } kind)
            path += $"({kind})";
        Accepted.Add(path);
        Accepted.UnionWith(OneOrMany(schema["type"]).Select(type => $"{path}: {type}"));
        Accepted.UnionWith(OneOrMany(schema["enum"]).Select(value => $"{path} = {value}"));
        Required.UnionWith(OneOrMany(schema["required"]).Select(key => (path, (string)key!)));
        foreach (var choice in OneOrMany(schema["anyOf"]))
            Walk(choice, path);
        foreach (var (key, value) in schema["properties"]?.AsObject() ?? [])
            Walk(value, $"{path}.{key}");
        Walk(schema["items"], $"{path}[]");
        Walk(schema["additionalProperties"], $"{path}.*");
    }

    /// <summary>Two pointers of the release's schema leave out the <c>anyOf</c> that was put round their target's list.</summary>
    private JsonNode Find(string pointer)
    {
        var node = root;
        foreach (var part in pointer.Split('/').Skip(1))
        {
            if (node is JsonArray list)
                node = list[int.Parse(part, CultureInfo.InvariantCulture)]!;
            else
                node = node[part] ?? node["anyOf"]![0]![part]!;
        }

        return node;
    }
}
