namespace CbctGrid.Core;

/// <summary>
/// Large scratch arrays, which one batch after another uses again so that none pays for fresh pages. The collector may take any that
/// is not in use. The runtime's own pool would keep them, beside the memory that later steps are promised.
/// </summary>
internal static class WeakPool
{
    /// <summary>An array of at least a length, with any content.</summary>
    public static T[] Rent<T>(int length)
    {
        var idle = Idle<T>.Arrays;
        lock (idle)
        {
            idle.RemoveAll(each => !each.TryGetTarget(out _));
            foreach (var each in idle)
            {
                if (each.TryGetTarget(out var array) && array.Length >= length && array.Length / 2 <= length)
                {
                    idle.Remove(each);
                    return array;
                }
            }
        }

        return GC.AllocateUninitializedArray<T>(length);
    }

    public static void Return<T>(T[] array)
    {
        lock (Idle<T>.Arrays)
            Idle<T>.Arrays.Add(new(array));
    }

    private static class Idle<T>
    {
        public static readonly List<WeakReference<T[]>> Arrays = [];
    }
}
