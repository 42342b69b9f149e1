using System.Collections.Immutable;
using System.Text.Json.Serialization.Metadata;

namespace CbctGrid.Specs;

/// <summary>Something that a method adds to the keys of a file.</summary>
internal interface ISpecAddition
{
    /// <summary>Is called for every type of spec, and changes those that it is meant for.</summary>
    void Apply(JsonTypeInfo spec);
}

/// <summary>Lets a list hold items of one more kind, which their key <c>type</c> names.</summary>
internal sealed record ItemType<TItem>(string Name, Type Keys) : ISpecAddition
{
    public void Apply(JsonTypeInfo spec)
    {
        if (spec.Type != typeof(TItem))
            return;
        spec.PolymorphismOptions ??= new() { TypeDiscriminatorPropertyName = "type" };
        spec.PolymorphismOptions.DerivedTypes.Add(new(Keys, Name));
    }
}

/// <summary>Lets the properties of <typeparamref name="TKeys"/> stand among a section's own keys.</summary>
internal sealed class MoreKeys<TSection, TKeys> : ISpecAddition
    where TSection : OpenSpec
    where TKeys : class, new()
{
    public void Apply(JsonTypeInfo spec)
    {
        if (spec.Type != typeof(TSection))
            return;
        foreach (var own in spec.Options.GetTypeInfo(typeof(TKeys)).Properties)
        {
            var key = spec.CreateJsonPropertyInfo(own.PropertyType, own.Name);
            key.CustomConverter = own.CustomConverter;
            key.AttributeProvider = own.AttributeProvider;
            key.IsGetNullable = own.IsGetNullable;
            key.IsSetNullable = own.IsSetNullable;
            key.Get = section => own.Get!(((TSection)section).Keys<TKeys>());
            key.Set = (section, value) => own.Set!(((TSection)section).KeysToFill<TKeys>(), value);
            spec.Properties.Add(key);
        }
    }
}

/// <summary>A section of a file that methods add keys of their own to, through <see cref="MoreKeys{TSection, TKeys}"/>.</summary>
internal abstract record OpenSpec
{
    /// <summary>The order of a section's own keys that are written after the added ones.</summary>
    protected const int AfterAddedKeys = 1;

    private ImmutableDictionary<Type, object> added = ImmutableDictionary<Type, object>.Empty;

    /// <summary>A copy of a section with other values for one method's keys.</summary>
    public static TSection With<TSection>(TSection section, object keys)
        where TSection : OpenSpec => section with { added = section.added.SetItem(keys.GetType(), keys) };

    /// <summary>One method's keys, with defaults for those that the file leaves out.</summary>
    public TKeys Keys<TKeys>()
        where TKeys : class, new() => (TKeys?)added.GetValueOrDefault(typeof(TKeys)) ?? new();

    /// <summary>For the reader alone, which sets the keys one by one.</summary>
    public TKeys KeysToFill<TKeys>()
        where TKeys : class, new() => (TKeys)ImmutableInterlocked.GetOrAdd(ref added, typeof(TKeys), _ => new TKeys());
}
