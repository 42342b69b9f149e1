using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace CbctGrid.Specs;

/// <summary>
/// Describes a spec record to the serializer with every key as an <see cref="object"/>, and its real type in the key's converter.
/// The serializer's own description takes in all sections that a file could have, and compiles code for each key and for each enum.
/// That is a third of the time of a check. This one looks only at the sections that a file has, and compiles nothing.
/// </summary>
internal sealed class BoxedKeys : IJsonTypeInfoResolver
{
    private const BindingFlags OwnKeys = BindingFlags.Public | BindingFlags.Instance | BindingFlags.DeclaredOnly;

    /// <summary>The type of a key's values, in this description or in the serializer's own.</summary>
    public static Type TypeOf(JsonPropertyInfo key) => (key.CustomConverter as Box)?.Declared ?? key.PropertyType;

    public JsonTypeInfo GetTypeInfo(Type type, JsonSerializerOptions options)
    {
        var section = JsonTypeInfo.CreateJsonTypeInfo(type, options);
        if (section.Kind is JsonTypeInfoKind.Object or JsonTypeInfoKind.Dictionary && !type.IsAbstract)
            section.CreateObject = () => Activator.CreateInstance(type)!;
        if (section.Kind != JsonTypeInfoKind.Object)
            return section;

        if (type.GetCustomAttribute<JsonPolymorphicAttribute>(inherit: false) is { } tagged)
        {
            section.PolymorphismOptions = new() { TypeDiscriminatorPropertyName = tagged.TypeDiscriminatorPropertyName };
            foreach (var kind in type.GetCustomAttributes<JsonDerivedTypeAttribute>(inherit: false))
                section.PolymorphismOptions.DerivedTypes.Add(new(kind.DerivedType, (string)kind.TypeDiscriminator!));
        }

        // As in the serializer's own description, a record's keys come before those that it inherits.
        var names = new HashSet<string>();
        for (var owner = type; owner is not null; owner = owner.BaseType)
        {
            foreach (var property in owner.GetProperties(OwnKeys))
            {
                if (names.Add(property.Name))
                    section.Properties.Add(KeyOf(property, section));
            }
        }

        return section;
    }

    private static JsonPropertyInfo KeyOf(PropertyInfo property, JsonTypeInfo section)
    {
        var key = section.CreateJsonPropertyInfo(
            typeof(object),
            section.Options.PropertyNamingPolicy!.ConvertName(property.Name)
        );
        key.CustomConverter = new Box(property.PropertyType);
        key.AttributeProvider = property;
        key.Get = property.GetValue;
        key.Set = property.GetSetMethod() is null ? null : property.SetValue;
        key.IsRequired = property.IsDefined(typeof(RequiredMemberAttribute));
        key.Order = property.GetCustomAttribute<JsonPropertyOrderAttribute>()?.Order ?? 0;
        return key;
    }

    /// <summary>Reads and writes single values and lists itself, and hands sections back to the serializer.</summary>
    private sealed class Box(Type declared) : JsonConverter<object>
    {
        public Type Declared => declared;

        public override object? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            ReadValue(ref reader, declared, options);

        public override void Write(Utf8JsonWriter writer, object value, JsonSerializerOptions options) =>
            WriteValue(writer, value, declared, options);

        private static object? ReadValue(ref Utf8JsonReader reader, Type declared, JsonSerializerOptions options)
        {
            var type = Nullable.GetUnderlyingType(declared) ?? declared;
            if (reader.TokenType == JsonTokenType.Null)
                return null;
            if (type.IsArray)
                return ReadList(ref reader, type.GetElementType()!, options);
            if (type.IsEnum)
                return Enum.Parse(type, reader.GetString()!.Replace("-", "", StringComparison.Ordinal), ignoreCase: true);
            if (type == typeof(bool))
                return reader.GetBoolean();
            if (type == typeof(int))
                return reader.GetInt32();
            if (type == typeof(long))
                return reader.GetInt64();
            if (type == typeof(double))
                return reader.GetDouble();
            return JsonSerializer.Deserialize(ref reader, type, options);
        }

        private static Array ReadList(ref Utf8JsonReader reader, Type itemType, JsonSerializerOptions options)
        {
            var items = new List<object?>();
            while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
                items.Add(ReadValue(ref reader, itemType, options));
            var list = Array.CreateInstance(itemType, items.Count);
            Array.Copy(items.ToArray(), list, items.Count);
            return list;
        }

        private static void WriteValue(Utf8JsonWriter writer, object? value, Type declared, JsonSerializerOptions options)
        {
            switch (value)
            {
                case Array list:
                    writer.WriteStartArray();
                    foreach (var item in list)
                        WriteValue(writer, item, declared.GetElementType()!, options);
                    writer.WriteEndArray();
                    break;
                case Enum choice:
                    writer.WriteStringValue(SpecFormat.NameOf(choice));
                    break;
                case bool truth:
                    writer.WriteBooleanValue(truth);
                    break;
                case int number:
                    writer.WriteNumberValue(number);
                    break;
                case long number:
                    writer.WriteNumberValue(number);
                    break;
                case double number:
                    writer.WriteNumberValue(number);
                    break;
                default:
                    JsonSerializer.Serialize(writer, value, declared, options);
                    break;
            }
        }
    }
}
