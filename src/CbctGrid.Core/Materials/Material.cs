namespace CbctGrid.Core.Materials;

/// <summary>An element's share of a material's mass.</summary>
internal readonly record struct Constituent(int AtomicNumber, double MassFraction);

/// <summary>A homogeneous mixture of elements.</summary>
/// <param name="Name">What a study calls it.</param>
/// <param name="Density">In g/cm3.</param>
/// <param name="Constituents">In order of atomic number; the fractions sum to 1.</param>
internal sealed record Material(string Name, double Density, IReadOnlyList<Constituent> Constituents)
{
    /// <summary>
    /// A mixture of elements named by symbol. Fractions that sum to 1 within 0.5% are scaled to sum to exactly 1.
    /// </summary>
    public static Material FromMassFractions(string name, double density, IReadOnlyDictionary<string, double> bySymbol)
    {
        if (density is not (> 0 and <= 30))
            throw new InputException($"Material '{name}': the density is {density:G6} g/cm3. It must be above 0 and at most 30.");
        var fractions = new SortedDictionary<int, double>();
        foreach (var (symbol, fraction) in bySymbol)
        {
            var element = Element.Find(symbol)
                ?? throw new InputException(
                    $"Material '{name}': '{symbol}' is not an element. Use symbols from H to Cf, such as O or Ca."
                );
            if (!(fraction >= 0))
            {
                throw new InputException(
                    $"Material '{name}': the mass fraction of {symbol} is {fraction:G6}. It must be from 0 to 1."
                );
            }

            if (!fractions.TryAdd(element.AtomicNumber, fraction))
                throw new InputException($"Material '{name}': {element.Symbol} is listed twice. Give each element once.");
        }

        var sum = fractions.Values.Sum();
        if (Math.Abs(sum - 1) > 0.005 + 1e-12)
        {
            var fix = Math.Abs(sum - 100) < 1 ? "Divide percentages by 100." : "They must sum to 1 within 0.5%.";
            throw new InputException($"Material '{name}': the mass fractions sum to {sum:G6}. {fix}");
        }

        return new(
            name,
            density,
            [.. fractions.Where(part => part.Value > 0).Select(part => new Constituent(part.Key, part.Value / sum))]
        );
    }

    /// <summary>The total linear attenuation coefficient, coherent scattering included, in 1/mm.</summary>
    public double Attenuation(double keV) => MassAttenuation(keV) * Density / 10;

    /// <summary>In cm2/g.</summary>
    public double MassAttenuation(double keV) => MassWeighted(element => element.Total(keV));

    /// <summary>In cm2/g.</summary>
    public double MassEnergyAbsorption(double keV) => MassWeighted(element => element.EnergyAbsorption(keV));

    /// <summary>The mixture rule: the mean of an element's property, weighted by mass.</summary>
    public double MassWeighted(Func<Element, double> property)
    {
        var sum = 0.0;
        foreach (var (atomicNumber, fraction) in Constituents)
            sum += fraction * property(Element.Of(atomicNumber));
        return sum;
    }

    public bool Equals(Material? other) =>
        other is not null && Name == other.Name && Density == other.Density && Constituents.SequenceEqual(other.Constituents);

    public override int GetHashCode() => HashCode.Combine(Name, Density);
}
