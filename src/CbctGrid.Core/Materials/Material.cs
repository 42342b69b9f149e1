namespace CbctGrid.Core.Materials;

/// <summary>An element's share of a material's mass.</summary>
internal readonly record struct Constituent(int AtomicNumber, double MassFraction);

/// <summary>A homogeneous mixture of elements.</summary>
/// <param name="Name">What a study calls it.</param>
/// <param name="Density">In g/cm3.</param>
/// <param name="Constituents">In order of atomic number; the fractions sum to 1.</param>
internal sealed record Material(string Name, double Density, IReadOnlyList<Constituent> Constituents)
{
    public bool Equals(Material? other) =>
        other is not null && Name == other.Name && Density == other.Density && Constituents.SequenceEqual(other.Constituents);

    public override int GetHashCode() => HashCode.Combine(Name, Density);
}
