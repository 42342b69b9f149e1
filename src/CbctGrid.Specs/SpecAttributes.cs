using System.Text.Json.Serialization.Metadata;

namespace CbctGrid.Specs;

/// <summary>
/// The limits of a number, or of each number in a list. Both are allowed, unless <see cref="AboveMin"/> is set.
/// </summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class LimitsAttribute(double min, double max) : Attribute
{
    public double Min => min;

    public double Max => max;

    public bool AboveMin { get; init; }

    /// <summary>The word auto may stand for the key's default.</summary>
    public bool OrAuto { get; init; }
}

/// <summary>How many items a list has.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class ItemsAttribute(int min, int max) : Attribute
{
    public ItemsAttribute(int count)
        : this(count, count) { }

    public int Min => min;

    public int Max => max;

    /// <summary>A single value may stand for a list of the least length that repeats it.</summary>
    public bool OrOne { get; init; }

    /// <summary>x, y or z may stand for that unit vector.</summary>
    public bool OrAxis { get; init; }
}

/// <summary>The word, or each word of the list, is one of the format's <see cref="Choice"/>s.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class OneOfAttribute(string list) : Attribute
{
    public string List => list;
}

/// <summary>What to say if a key for numbers gets a word.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class IfWordAttribute(string advice) : Attribute
{
    public string Advice => advice;
}

internal static class SpecAttributes
{
    public static T? Attribute<T>(this JsonPropertyInfo? key)
        where T : Attribute => key?.AttributeProvider?.GetCustomAttributes(typeof(T), inherit: true).OfType<T>().FirstOrDefault();

    /// <summary>Use this in place of <see cref="JsonPropertyInfo.PropertyType"/>; see <see cref="BoxedKeys"/>.</summary>
    public static Type ValueType(this JsonPropertyInfo key) => BoxedKeys.TypeOf(key);
}

/// <summary>The attributes of a key that is made while the program runs, and so has no property to carry them.</summary>
internal sealed class GivenAttributes(params Attribute[] attributes) : System.Reflection.ICustomAttributeProvider
{
    public object[] GetCustomAttributes(bool inherit) => [.. attributes];

    public object[] GetCustomAttributes(Type attributeType, bool inherit) =>
        [.. attributes.Where(attributeType.IsInstanceOfType)];

    public bool IsDefined(Type attributeType, bool inherit) => attributes.Any(attributeType.IsInstanceOfType);
}
