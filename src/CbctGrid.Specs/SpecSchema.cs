using System.ComponentModel;
using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Schema;

namespace CbctGrid.Specs;

/// <summary>The JSON schema of a kind of file, for editors.</summary>
internal static class SpecSchema
{
    private static readonly JsonSerializerOptions Readable = new()
    {
        WriteIndented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string Of<T>(string title, SpecFormat format)
    {
        var exporting = new JsonSchemaExporterOptions
        {
            TreatNullObliviousAsNonNullable = true,
            TransformSchemaNode = (context, node) => Annotate(context, node, format),
        };
        var schema = format.TypedOptions.GetJsonSchemaAsNode(typeof(T), exporting).AsObject();
        MendReferences(schema, schema);
        schema.Insert(0, "$schema", "https://json-schema.org/draft/2020-12/schema");
        schema.Insert(1, "title", title);
        return schema.ToJsonString(Readable) + "\n";
    }

    /// <summary>The exporter's references do not know that a list with a shorthand has moved into an anyOf.</summary>
    private static void MendReferences(JsonNode? node, JsonNode root)
    {
        if (node is JsonObject map && map["$ref"] is { } reference)
            map["$ref"] = Mended(reference.GetValue<string>(), root);
        var children = node is JsonObject parent ? parent.Select(entry => entry.Value) : node as JsonArray ?? [];
        foreach (var child in children)
            MendReferences(child, root);
    }

    private static string Mended(string pointer, JsonNode root)
    {
        var path = "#";
        var node = root;
        foreach (var step in pointer.Split('/').Skip(1))
        {
            if (node is JsonObject map && !map.ContainsKey(step))
            {
                path += "/anyOf/0";
                node = map["anyOf"]![0]!;
            }

            path += $"/{step}";
            node = node is JsonArray list ? list[int.Parse(step, CultureInfo.InvariantCulture)]! : node[step]!;
        }

        return path;
    }

    private static JsonNode Annotate(JsonSchemaExporterContext context, JsonNode node, SpecFormat format)
    {
        if (context.PropertyInfo is not { } property || node is not JsonObject schema || schema.ContainsKey("$ref"))
            return node;
        if (format.ChoicesOf(property) is { } choices)
            ListChoices((schema["items"] ?? schema).AsObject(), choices);

        if (property.Attribute<LimitsAttribute>() is { } limits)
        {
            var number = (schema["items"] ?? schema["additionalProperties"] ?? schema).AsObject();
            number[limits.AboveMin ? "exclusiveMinimum" : "minimum"] = limits.Min;
            number["maximum"] = limits.Max;
            if (limits.OrAuto)
                schema = new() { ["anyOf"] = new JsonArray(schema, new JsonObject { ["enum"] = new JsonArray("auto") }) };
        }

        if (property.Attribute<ItemsAttribute>() is { } items)
        {
            schema["minItems"] = items.Min;
            schema["maxItems"] = items.Max;
            var shorthand =
                items.OrAxis ? new JsonObject { ["enum"] = new JsonArray("x", "y", "z") }
                : items.OrOne ? schema["items"]!.DeepClone()
                : null;
            schema = shorthand is null ? schema : new() { ["anyOf"] = new JsonArray(schema, shorthand) };
        }

        if (property.Attribute<DescriptionAttribute>() is { } description)
            schema.Insert(0, "description", description.Description);
        return schema;
    }

    /// <summary>Editors show <c>enumDescriptions</c> beside the words that they offer.</summary>
    private static void ListChoices(JsonObject word, IReadOnlyList<Choice> choices)
    {
        var words = choices
            .SelectMany(choice => choice.Aliases.Prepend(choice.Name), (choice, name) => (Name: name, choice.Description))
            .ToArray();
        JsonArray names = [.. words.Select(each => JsonValue.Create(each.Name))];
        var isOptional = word["type"] is JsonArray;
        if (isOptional)
            names.Add(null);
        word["enum"] = names;
        word["enumDescriptions"] = new JsonArray([.. words.Select(each => JsonValue.Create(each.Description))]);
    }
}
