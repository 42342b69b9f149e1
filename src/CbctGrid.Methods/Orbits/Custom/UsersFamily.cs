using System.Collections.Immutable;
using System.Text.Json.Serialization.Metadata;
using CbctGrid.Api;
using CbctGrid.Core;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Orbits;

/// <summary>Registers a <see cref="CustomOrbitFamily"/>.</summary>
internal sealed class UsersFamily : ISearchableFamily, ISpecAddition
{
    /// <param name="custom">The user's.</param>
    /// <param name="others">The methods that it joins.</param>
    public UsersFamily(CustomOrbitFamily custom, MethodRegistry others)
    {
        Custom = custom;
        Spec = typeof(UsersOrbitSpec<>).MakeGenericType(custom.GetType());
        CustomNames.CheckWord(custom.Name, "an orbit family");
        if (others.All.OfType<IOrbitFamily>().FirstOrDefault(family => family.Spec == Spec) is { } twin)
            throw new InputException(
                $"{custom.Name}: {twin.Name} is a {custom.GetType().Name} too. Give each family a class of its own."
            );

        var common = SpecFormat.Plain.Options.GetTypeInfo(Spec).Properties.Select(key => key.Name).Append("type").ToHashSet();
        CustomNames.CheckKeys(custom.Parameters.Select(parameter => parameter.Key), common.Contains, custom.Name);
        foreach (var (key, min, max, usual) in custom.Parameters)
        {
            if (!(min <= usual && usual <= max && double.IsFinite(max - min)))
                throw new InputException(
                    $"{custom.Name}: the default of {key} must lie between a finite least and a finite most."
                );
        }
    }

    public CustomOrbitFamily Custom { get; }

    public string Name => Custom.Name;

    public string Description => "A family of this program's own.";

    public Type Spec { get; }

    public IEnumerable<ISpecAddition> Keys => [this];

    public OrbitSpace SpaceOf(SearchFamilySpec search, YamlLocation place) => place.Guard(() => new UsersSpace(this, search));

    /// <summary>An orbit whose parameters have their defaults.</summary>
    public UsersOrbitSpec Create()
    {
        var orbit = (UsersOrbitSpec)Activator.CreateInstance(Spec)!;
        orbit.Family = Custom;
        orbit.Values = Custom.Parameters.ToImmutableDictionary(parameter => parameter.Key, parameter => parameter.Default);
        return orbit;
    }

    public void Apply(JsonTypeInfo spec)
    {
        if (spec.Type != Spec)
            return;
        spec.CreateObject = Create;
        foreach (var parameter in Custom.Parameters)
        {
            var key = spec.CreateJsonPropertyInfo(typeof(double), parameter.Key);
            key.AttributeProvider = new GivenAttributes(new LimitsAttribute(parameter.Min, parameter.Max));
            key.Get = orbit => ((UsersOrbitSpec)orbit).Values[parameter.Key];
            key.Set = (orbit, value) =>
                ((UsersOrbitSpec)orbit).Values = ((UsersOrbitSpec)orbit).Values.SetItem(parameter.Key, (double)value!);
            spec.Properties.Add(key);
        }
    }
}
