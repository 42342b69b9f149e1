using System.Collections.Immutable;
using CbctGrid.Api;
using CbctGrid.Core;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Orbits;

/// <summary>The orbits of a <see cref="CustomOrbitFamily"/> that a search may try: the start, the arc, and then each parameter.</summary>
internal sealed class UsersSpace : OrbitSpace
{
    /// <summary>An orbit that is too steep moves toward the defaults in this many steps, until it is not.</summary>
    private const int Retreats = 16;

    private const int Probes = 256;

    private readonly UsersFamily family;

    public UsersSpace(UsersFamily family, SearchFamilySpec search)
        : base(search, stream: Convert.ToInt64(Step.HashOf(family.Name)[..12], 16))
    {
        this.family = family;

        // The user's formula has no version, so what it gives for some orbits stands for it in the keys of the search.
        var random = new Random(1);
        var probes = Enumerable
            .Range(0, Probes)
            .Select(_ =>
            {
                var orbit = (UsersOrbitSpec)At([.. Enumerable.Range(0, Dimensions).Select(_ => random.NextDouble())], "probe");
                var (azimuth, elevation) = orbit.AnglesAt(random.NextDouble());
                return new[] { azimuth, elevation };
            });
        Type = $"{family.Name} {Step.HashOf(new { family.Custom.Parameters, Probes = probes.ToArray() })}";
    }

    public override string Type { get; }

    public override int Dimensions => 2 + family.Custom.Parameters.Count;

    public override FamilySpec At(double[] point, string name)
    {
        var plain = (UsersOrbitSpec)Turning(point, family.Create() with { Name = name, Views = Views });
        for (var retreat = 0; retreat <= Retreats; retreat++)
        {
            var values = family
                .Custom.Parameters.Index()
                .ToImmutableDictionary(
                    each => each.Item.Key,
                    each => Value(each.Item, point[2 + each.Index], retreat / (double)Retreats)
                );
            var orbit = plain with { Values = values };
            if (orbit.SteepestDeg() <= MaxElevationDeg + 1e-9)
                return orbit;
        }

        throw new InputException(
            $"with its defaults, the family {family.Name} rises to {plain.SteepestDeg():0.#} degrees. Raise max_elevation_deg, or lower the defaults."
        );
    }

    /// <summary>Rounded to four digits of the parameter's range, so that it reads well in a study.</summary>
    private static double Value(OrbitParameter parameter, double coordinate, double towardDefault)
    {
        if (towardDefault == 1 || parameter.Min == parameter.Max)
            return parameter.Default;
        var value = double.Lerp(double.Lerp(parameter.Min, parameter.Max, Folded(coordinate)), parameter.Default, towardDefault);
        var decimals = (int)Math.Clamp(3 - Math.Floor(Math.Log10(parameter.Max - parameter.Min)), 0, 15);
        return Math.Clamp(Math.Round(value, decimals), parameter.Min, parameter.Max);
    }
}
