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
        var bytes = (long)length * sizeof(T);
        if (bytes < PageBytes * 2 || !OperatingSystem.IsLinux())
            return GC.AllocateArray<T>(length, pinned);
        var array = GC.AllocateUninitializedArray<T>(length, pinned);
        fixed (T* first = array)
        {
            var start = ((long)first + PageBytes - 1) & -PageBytes;
            _ = Advise((nint)start, (nuint)(((long)first + bytes - start) & -PageBytes), AdviseHugePage);
        }

        if (clear)
            Array.Clear(array);
        return array;
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint address, nuint length, int advice);
}
