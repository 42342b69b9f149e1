using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Keys;

/// <summary>An item of the list <c>correct</c>. Each correction derives its own keys from this.</summary>
internal abstract record CorrectionSpec
{
    /// <summary>A key that the method would ignore is a mistake.</summary>
    public virtual void CheckKeysFit(YamlLocation place) { }

    /// <summary>Refuses a key unless it fits the method, and its absence if it does.</summary>
    protected static void Needs(YamlLocation place, Enum method, bool fits, string key, string? value)
    {
        Only(place, method, fits, (key, value));
        if (fits && value is null)
            throw place.Error($"'{key}' is missing. The method {SpecFormat.NameOf(method)} needs it.");
    }

    /// <summary>Refuses those of some keys that are given, unless they fit the method.</summary>
    protected static void Only(YamlLocation place, Enum method, bool fits, params (string Key, object? Value)[] keys)
    {
        var given = Array.Find(keys, entry => entry.Value is not null).Key;
        if (!fits && given is not null)
            throw place[given]
                .Error($"the method {SpecFormat.NameOf(method)} does not use this. Remove it, or choose another method.");
    }
}
