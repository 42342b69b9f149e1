namespace CbctGrid.Grid.Scheduling;

/// <summary>Those who wait for one piece of work, in the order of their coming, each with what it said last and when.</summary>
/// <typeparam name="T">What an asker says: where its own study has the work.</typeparam>
internal sealed class Askers<T>
{
    private readonly OrderedDictionary<string, (T Wish, TimeSpan Heard)> askers = [];

    public int Count => askers.Count;

    public IEnumerable<T> Wishes => askers.Values.Select(asker => asker.Wish);

    public bool Contains(string asker) => askers.ContainsKey(asker);

    public void Hear(string asker, T wish, TimeSpan now) => askers[asker] = (wish, now);

    public bool Remove(string asker) => askers.Remove(asker);

    /// <summary>Returns whether any had not been heard since then.</summary>
    public bool RemoveSilent(TimeSpan since)
    {
        var count = askers.Count;
        for (var index = count - 1; index >= 0; index--)
        {
            if (askers.GetAt(index).Value.Heard < since)
                askers.RemoveAt(index);
        }

        return askers.Count < count;
    }

    public void HearAll(TimeSpan now)
    {
        for (var index = 0; index < askers.Count; index++)
            askers.SetAt(index, (askers.GetAt(index).Value.Wish, now));
    }
}
