namespace CbctGrid.Transport.Tallies;

/// <summary>Sums over histories. Tallies of the same shape add exactly, in any order.</summary>
internal abstract class Tally
{
    protected abstract IEnumerable<Counters> Parts { get; }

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
