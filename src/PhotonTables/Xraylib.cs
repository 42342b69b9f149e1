using System.Runtime.InteropServices;

namespace PhotonTables;

/// <summary>The parts of xraylib 4 that the tables come from. With a null error pointer, a missing value reads as 0.</summary>
internal static partial class Xraylib
{
    public const int KShell = 0;
    public const int KAlpha1 = -3;
    public const int KAlpha2 = -2;
    public const int KBeta = 1;

    private const string Library = "libxrl.so.11";

    [LibraryImport(Library, EntryPoint = "CS_Photo")]
    public static partial double Photoelectric(int z, double keV, nint error = 0);

    [LibraryImport(Library, EntryPoint = "CS_Rayl")]
    public static partial double Rayleigh(int z, double keV, nint error = 0);

    [LibraryImport(Library, EntryPoint = "CS_Compt")]
    public static partial double Compton(int z, double keV, nint error = 0);

    [LibraryImport(Library, EntryPoint = "FF_Rayl")]
    public static partial double FormFactor(int z, double perAngstrom, nint error = 0);

    [LibraryImport(Library, EntryPoint = "SF_Compt")]
    public static partial double ScatteringFunction(int z, double perAngstrom, nint error = 0);

    [LibraryImport(Library)]
    public static partial double AtomicWeight(int z, nint error = 0);

    [LibraryImport(Library)]
    public static partial double ElementDensity(int z, nint error = 0);

    [LibraryImport(Library)]
    public static partial double EdgeEnergy(int z, int shell, nint error = 0);

    [LibraryImport(Library)]
    public static partial double JumpFactor(int z, int shell, nint error = 0);

    [LibraryImport(Library)]
    public static partial double FluorYield(int z, int shell, nint error = 0);

    [LibraryImport(Library)]
    public static partial double LineEnergy(int z, int line, nint error = 0);

    [LibraryImport(Library)]
    public static partial double RadRate(int z, int line, nint error = 0);
}
