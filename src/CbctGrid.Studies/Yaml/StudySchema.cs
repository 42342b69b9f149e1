using System.ComponentModel;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Schema;
using CbctGrid.Studies.Specs;

namespace CbctGrid.Studies.Yaml;

/// <summary>The JSON schema of the study file, for editors.</summary>
internal static class StudySchema
{
    public const string FileName = "study.schema.json";

    private static readonly JsonSerializerOptions Readable = new()
    {
        WriteIndented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string Text()
    {
        var exporting = new JsonSchemaExporterOptions { TreatNullObliviousAsNonNullable = true, TransformSchemaNode = Annotate };
        var schema = SpecJson.Options.GetJsonSchemaAsNode(typeof(StudySpec), exporting).AsObject();
        schema.Insert(0, "$schema", "https://json-schema.org/draft/2020-12/schema");
        schema.Insert(1, "title", "CbctGrid study");
        return schema.ToJsonString(Readable) + "\n";
    }

    private static JsonNode Annotate(JsonSchemaExporterContext context, JsonNode node)
    {
        if (context.PropertyInfo is not { } property || node is not JsonObject schema || schema.ContainsKey("$ref"))
            return node;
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
            (schema["minItems"], schema["maxItems"]) = (items.Min, items.Max);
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
}
