using System.Runtime.InteropServices;

namespace CbctGrid.Core;

/// <summary>Large arrays. On small pages they take a fault for every 4 kB, and most far jumps in them miss the TLB.</summary>
internal static unsafe partial class HugePages
{
    private const long PageBytes = 2 << 20;
    private const int AdviseHugePage = 14;

    /// <summary>On Linux it asks for transparent huge pages, which is only a hint.</summary>
    public static T[] Allocate<T>(int length, bool pinned = false, bool clear = true)
        where T : unmanaged
    {
        // The collector does not touch memory that is new to the process, so even a cleared array takes the hint.
        var array =
            clear || !IsLarge<T>(length) ? GC.AllocateArray<T>(length, pinned) : GC.AllocateUninitializedArray<T>(length, pinned);
        Advise(array);
        return array;
    }

    /// <summary>The same hint for an array that has not been written yet.</summary>
    public static void Advise<T>(T[] array)
        where T : unmanaged
    {
        if (!IsLarge<T>(array.Length) || !OperatingSystem.IsLinux())
            return;
        fixed (T* first = array)
        {
            var start = ((long)first + PageBytes - 1) & -PageBytes;
            _ = Advise((nint)start, (nuint)(((long)(first + array.Length) - start) & -PageBytes), AdviseHugePage);
        }
    }

    private static bool IsLarge<T>(int length)
        where T : unmanaged => (long)length * sizeof(T) >= 2 * PageBytes;

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint address, nuint length, int advice);
}
