using System.IO.Compression;

namespace CbctGrid.Core.Materials;

/// <summary>A K fluorescence line.</summary>
/// <param name="EnergyKev">The energy of its photons.</param>
/// <param name="Probability">How many are emitted per photoelectric absorption above the K edge.</param>
internal readonly record struct FluorescenceLine(double EnergyKev, double Probability);

/// <summary>An element's photon data, from the tables that src/PhotonTables writes. Cross-sections are in cm2/g.</summary>
internal sealed class Element
{
    private const string SymbolsAndNames = """
        H hydrogen He helium Li lithium Be beryllium B boron C carbon N nitrogen O oxygen F fluorine Ne neon Na sodium
        Mg magnesium Al aluminium Si silicon P phosphorus S sulfur Cl chlorine Ar argon K potassium Ca calcium Sc scandium
        Ti titanium V vanadium Cr chromium Mn manganese Fe iron Co cobalt Ni nickel Cu copper Zn zinc Ga gallium Ge germanium
        As arsenic Se selenium Br bromine Kr krypton Rb rubidium Sr strontium Y yttrium Zr zirconium Nb niobium Mo molybdenum
        Tc technetium Ru ruthenium Rh rhodium Pd palladium Ag silver Cd cadmium In indium Sn tin Sb antimony Te tellurium
        I iodine Xe xenon Cs caesium Ba barium La lanthanum Ce cerium Pr praseodymium Nd neodymium Pm promethium Sm samarium
        Eu europium Gd gadolinium Tb terbium Dy dysprosium Ho holmium Er erbium Tm thulium Yb ytterbium Lu lutetium Hf hafnium
        Ta tantalum W tungsten Re rhenium Os osmium Ir iridium Pt platinum Au gold Hg mercury Tl thallium Pb lead Bi bismuth
        Po polonium At astatine Rn radon Fr francium Ra radium Ac actinium Th thorium Pa protactinium U uranium Np neptunium
        Pu plutonium Am americium Cm curium Bk berkelium Cf californium
        """;

    private readonly LogLogCurve photoelectric;
    private readonly LogLogCurve rayleigh;
    private readonly LogLogCurve compton;
    private readonly LogLogCurve comptonElectronShare;
    private readonly LogLogCurve formFactor;
    private readonly LogLogCurve scatteringFunction;

    private Element(int atomicNumber, string symbol, string name, BinaryReader reader)
    {
        AtomicNumber = atomicNumber;
        Symbol = symbol;
        Name = name;
        AtomicWeight = reader.ReadSingle();
        Density = (double)(decimal)reader.ReadSingle();
        KEdgeKev = reader.ReadSingle();
        KLines =
        [
            .. Enumerable
                .Range(0, reader.ReadInt32())
                .Select(_ => new FluorescenceLine(reader.ReadSingle(), reader.ReadSingle())),
        ];
        photoelectric = LogLogCurve.Read(reader);
        rayleigh = LogLogCurve.Read(reader);
        compton = LogLogCurve.Read(reader);
        comptonElectronShare = LogLogCurve.Read(reader);
        formFactor = LogLogCurve.Read(reader);
        scatteringFunction = LogLogCurve.Read(reader);
    }

    /// <summary>Hydrogen to californium.</summary>
    public static IReadOnlyList<Element> All { get; } = Load();

    public int AtomicNumber { get; }

    public string Symbol { get; }

    public string Name { get; }

    /// <summary>In g/mol.</summary>
    public double AtomicWeight { get; }

    /// <summary>Of the pure element at room conditions, in g/cm3.</summary>
    public double Density { get; }

    public double KEdgeKev { get; }

    /// <summary>K alpha 1, K alpha 2 and the mean K beta, where they are above 1 keV.</summary>
    public IReadOnlyList<FluorescenceLine> KLines { get; }

    public static Element Of(int atomicNumber) => All[atomicNumber - 1];

    /// <summary>By symbol or by name in British or American spelling, ignoring case.</summary>
    public static Element? Find(string symbolOrName)
    {
        var wanted = symbolOrName.Trim().ToLowerInvariant() switch
        {
            "aluminum" => "Al",
            "cesium" => "Cs",
            "sulphur" => "S",
            var other => other,
        };
        return All.FirstOrDefault(element =>
            wanted == element.Name || wanted.Equals(element.Symbol, StringComparison.OrdinalIgnoreCase)
        );
    }

    public double Photoelectric(double keV) => photoelectric[PhotonEnergy.Checked(keV)];

    public double Rayleigh(double keV) => rayleigh[PhotonEnergy.Checked(keV)];

    public double Compton(double keV) => compton[PhotonEnergy.Checked(keV)];

    public double Total(double keV) => Photoelectric(keV) + Rayleigh(keV) + Compton(keV);

    /// <summary>What electrons receive: all but the scattered photon and the K fluorescence above a cutoff.</summary>
    public double EnergyAbsorption(double keV, double cutoffKev = 0)
    {
        var reemitted = 0.0;
        for (var i = 0; i < KLines.Count && keV >= KEdgeKev; i++)
            reemitted += KLines[i].EnergyKev >= cutoffKev ? KLines[i].Probability * KLines[i].EnergyKev : 0;
        return Photoelectric(keV) * (1 - reemitted / keV) + Compton(keV) * comptonElectronShare[keV];
    }

    /// <summary>The atomic form factor F at x = sin(angle / 2) / wavelength, in 1/angstrom.</summary>
    public double FormFactor(double x) => formFactor[x];

    /// <summary>The incoherent scattering function S at the same x.</summary>
    public double ScatteringFunction(double x) => scatteringFunction[x];

    private static Element[] Load()
    {
        var words = SymbolsAndNames.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        var packed = typeof(Element).Assembly.GetManifestResourceStream("photon-tables.br")!;
        using var reader = new BinaryReader(new BufferedStream(new BrotliStream(packed, CompressionMode.Decompress)));
        return [.. words.Chunk(2).Select((pair, index) => new Element(index + 1, pair[0], pair[1], reader))];
    }
}
