using System.Runtime.InteropServices;

namespace CbctGrid.Transport.Lanes;

/// <summary>Arrays that photons touch at random. On small pages, nearly every access to one would also miss the TLB.</summary>
internal static unsafe partial class HugePages
{
    private const long PageBytes = 2 << 20;
    private const int AdviseHugePage = 14;

    /// <summary>Zeroed. On Linux it asks for transparent huge pages, which is only a hint.</summary>
    public static T[] Allocate<T>(int length)
        where T : unmanaged
    {
        var bytes = (long)length * sizeof(T);
        if (bytes < 2 * PageBytes || !OperatingSystem.IsLinux())
            return new T[length];
        var array = GC.AllocateUninitializedArray<T>(length);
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
