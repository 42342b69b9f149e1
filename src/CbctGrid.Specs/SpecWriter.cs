using System.Text.Json;
using System.Text.Json.Nodes;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace CbctGrid.Specs;

/// <summary>Writes a spec as YAML that reads back to the same spec.</summary>
internal static class SpecWriter
{
    public static string Write<T>(T spec, SpecFormat format)
    {
        var text = new StringWriter { NewLine = "\n" };
        var emitter = new Emitter(text, EmitterSettings.Default.WithNewLine("\n"));
        emitter.Emit(new StreamStart());
        emitter.Emit(new DocumentStart());
        Emit(emitter, format.ToTree(spec));
        emitter.Emit(new DocumentEnd(isImplicit: true));
        emitter.Emit(new StreamEnd());
        return text.ToString();
    }

    private static void Emit(Emitter emitter, JsonNode node)
    {
        switch (node)
        {
            case JsonObject map:
                emitter.Emit(new MappingStart());
                foreach (var (key, value) in map)
                {
                    emitter.Emit(new Scalar(key));
                    Emit(emitter, value!);
                }

                emitter.Emit(new MappingEnd());
                break;
            case JsonArray list:
                emitter.Emit(
                    new SequenceStart(
                        default,
                        default,
                        true,
                        list.All(item => item is JsonValue) ? SequenceStyle.Flow : SequenceStyle.Block
                    )
                );
                foreach (var item in list)
                    Emit(emitter, item!);
                emitter.Emit(new SequenceEnd());
                break;
            default:
                var text = node.GetValueKind() == JsonValueKind.String ? node.GetValue<string>() : node.ToJsonString();
                var readsAsNull = text.Length == 0 || text == "~" || text.Equals("null", StringComparison.OrdinalIgnoreCase);
                emitter.Emit(
                    new Scalar(default, default, text, readsAsNull ? ScalarStyle.DoubleQuoted : ScalarStyle.Any, true, true)
                );
                break;
        }
    }
}
