using System.Runtime.InteropServices;

namespace CbctGrid.Core;

/// <summary>Arrays that are touched at random, or in long strides. On small pages, most of those accesses would also miss the TLB.</summary>
internal static unsafe partial class HugePages
{
    private const long PageBytes = 2 << 20;
    private const int AdviseHugePage = 14;

    /// <summary>Zeroed. On Linux it asks for transparent huge pages, which is only a hint.</summary>
    public static T[] Allocate<T>(int length, bool pinned = false)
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

        Array.Clear(array);
        return array;
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint address, nuint length, int advice);
}
