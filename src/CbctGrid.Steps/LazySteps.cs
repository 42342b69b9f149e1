using System.Collections;

namespace CbctGrid.Steps;

/// <summary>A list whose steps are made when asked for and not kept, so that a million batches take no memory.</summary>
internal sealed class LazySteps(int count, Func<int, Step> make) : IReadOnlyList<Step>
{
    public int Count => count;

    public Step this[int index] => (uint)index < count ? make(index) : throw new ArgumentOutOfRangeException(nameof(index));

    public IEnumerator<Step> GetEnumerator() => Enumerable.Range(0, count).Select(make).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
