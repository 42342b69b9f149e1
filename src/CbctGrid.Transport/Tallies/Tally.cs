namespace CbctGrid.Transport.Tallies;

/// <summary>Sums over histories. Tallies of the same shape add exactly, in any order, in memory or from storage.</summary>
internal abstract class Tally
{
    protected abstract IEnumerable<Counters> Parts { get; }

    public void Add(Tally other)
    {
        foreach (var (part, added) in Parts.Zip(other.Parts))
            part.Add(added);
    }

    /// <summary>Adds what <see cref="Write"/> wrote.</summary>
    public void Add(BinaryReader reader)
    {
        foreach (var part in Parts)
            part.Add(reader);
    }

    public void Write(BinaryWriter writer)
    {
        foreach (var part in Parts)
            part.Write(writer);
    }
}
