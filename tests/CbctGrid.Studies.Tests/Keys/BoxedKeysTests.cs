using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Specs;
using CbctGrid.Steps;
using CbctGrid.Studies.Commissioning;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Studies.Tests.Keys;

/// <summary>Files are read by our own description of the records, and their schema comes from the serializer's.</summary>
public sealed class BoxedKeysTests
{
    private static readonly SpecFormat Format = BuiltIn.Methods.Format;

    [Fact]
    public void Every_section_has_the_keys_that_the_serializer_finds_in_it()
    {
        var seen = new HashSet<Type>();
        var left = new Stack<Type>([typeof(StudySpec), typeof(CommissioningSpec)]);
        while (left.TryPop(out var type))
        {
            if (!seen.Add(type))
                continue;
            var typed = Format.TypedOptions.GetTypeInfo(type);
            var boxed = Format.Options.GetTypeInfo(type);
            Assert.Equal(KeysOf(typed), KeysOf(boxed));
            Assert.Equal(KindsOf(typed), KindsOf(boxed));
            var inner = typed.Properties.Select(key => key.PropertyType).Concat(KindsOf(typed).Select(kind => kind.DerivedType));
            foreach (var each in inner.Append(typed.ElementType).OfType<Type>().Where(each => !each.IsValueType))
                left.Push(each);
        }

        Assert.InRange(seen.Count, 50, 500);
    }

    [Fact]
    public void The_examples_are_written_and_read_as_the_serializer_would() => Assert.All(Examples.Names, name =>
        {
            var spec = StudyPlanner.BuiltIn.ReadKeys(StudyBundle.OfText(name, StudySource.Open(name).Text), new(name));
            var expected = JsonSerializer.Serialize(spec, Format.TypedOptions);
            Assert.Equal(expected, JsonSerializer.Serialize(spec, Format.Options));
            var readAgain = JsonSerializer.Deserialize<StudySpec>(expected, Format.Options);
            Assert.Equal(expected, JsonSerializer.Serialize(readAgain, Format.TypedOptions));
        });

    private static (string Name, Type Type, bool IsRequired, bool CanBeSet)[] KeysOf(JsonTypeInfo section) =>
        [.. section.Properties.Select(key => (key.Name, key.ValueType(), key.IsRequired, key.Set is not null))];

    private static JsonDerivedType[] KindsOf(JsonTypeInfo section) => [.. section.PolymorphismOptions?.DerivedTypes ?? []];
}
