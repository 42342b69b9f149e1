using System.Globalization;

namespace CbctGrid.Core.Materials;

/// <summary>The materials that a study can name without defining them. docs/physics.md says where each comes from.</summary>
internal static class MaterialLibrary
{
    // Name, density in g/cm3, then each element with its percentage by mass.
    private const string Recipes = """
        air             0.001205  C 0.0124 N 75.5268 O 23.1781 Ar 1.2827
        water           1.0       H 11.1898 O 88.8102
        soft-tissue     1.03      H 10.5 C 25.6 N 2.7 O 60.2 Na 0.1 P 0.2 S 0.3 Cl 0.2 K 0.2
        adipose         0.95      H 11.4 C 59.8 N 0.7 O 27.8 Na 0.1 S 0.1 Cl 0.1
        muscle          1.05      H 10.2 C 14.3 N 3.4 O 71.0 Na 0.1 P 0.2 S 0.3 Cl 0.1 K 0.4
        blood           1.06      H 10.2 C 11.0 N 3.3 O 74.5 Na 0.1 P 0.1 S 0.2 Cl 0.3 K 0.2 Fe 0.1
        brain           1.04      H 10.7 C 14.5 N 2.2 O 71.2 Na 0.2 P 0.4 S 0.2 Cl 0.3 K 0.3
        lung            0.26      H 10.3 C 10.5 N 3.1 O 74.9 Na 0.2 P 0.2 S 0.3 Cl 0.3 K 0.2
        liver           1.06      H 10.2 C 13.9 N 3.0 O 71.6 Na 0.2 P 0.3 S 0.3 Cl 0.2 K 0.3
        kidney          1.05      H 10.3 C 13.2 N 3.0 O 72.4 Na 0.2 P 0.2 S 0.2 Cl 0.2 K 0.2 Ca 0.1
        heart           1.05      H 10.4 C 13.9 N 2.9 O 71.8 Na 0.1 P 0.2 S 0.2 Cl 0.2 K 0.3
        spleen          1.06      H 10.3 C 11.3 N 3.2 O 74.1 Na 0.1 P 0.3 S 0.2 Cl 0.2 K 0.3
        pancreas        1.04      H 10.6 C 16.9 N 2.2 O 69.4 Na 0.2 P 0.2 S 0.1 Cl 0.2 K 0.2
        intestine       1.03      H 10.6 C 11.5 N 2.2 O 75.1 Na 0.1 P 0.1 S 0.1 Cl 0.2 K 0.1
        skin            1.09      H 10.0 C 20.4 N 4.2 O 64.5 Na 0.2 P 0.1 S 0.2 Cl 0.3 K 0.1
        breast          1.02      H 10.6 C 33.2 N 3.0 O 52.7 Na 0.1 P 0.1 S 0.2 Cl 0.1
        thyroid         1.05      H 10.4 C 11.9 N 2.4 O 74.5 Na 0.2 P 0.1 S 0.1 Cl 0.2 K 0.1 I 0.1
        eye-lens        1.07      H 9.6 C 19.5 N 5.7 O 64.6 Na 0.1 P 0.1 S 0.3 Cl 0.1
        cartilage       1.10      H 9.6 C 9.9 N 2.2 O 74.4 Na 0.5 P 2.2 S 0.9 Cl 0.3
        red-marrow      1.03      H 10.5 C 41.4 N 3.4 O 43.9 P 0.1 S 0.2 Cl 0.2 K 0.2 Fe 0.1
        cortical-bone   1.92      H 3.4 C 15.5 N 4.2 O 43.5 Na 0.1 Mg 0.2 P 10.3 S 0.3 Ca 22.5
        spongy-bone     1.18      H 8.5 C 40.4 N 2.8 O 36.7 Na 0.1 Mg 0.1 P 3.4 S 0.2 Cl 0.2 K 0.1 Ca 7.4 Fe 0.1
        iodine-contrast 1.01      H 11.079 O 87.931 I 0.990
        pmma            1.19      H 8.0541 C 59.9846 O 31.9613
        polyethylene    0.94      H 14.3711 C 85.6289
        polystyrene     1.06      H 7.7418 C 92.2582
        polycarbonate   1.20      H 5.5491 C 75.5751 O 18.8758
        ptfe            2.2       C 24.0183 F 75.9817
        delrin          1.425     H 6.7135 C 40.0017 O 53.2848
        pvc             1.3       H 4.838 C 38.436 Cl 56.726
        peek            1.31      H 4.196 C 79.156 O 16.648
        nylon           1.14      H 9.7976 C 63.6856 N 12.3779 O 14.1389
        carbon-fiber    1.2       C 100
        foam            0.075     H 7.8 C 64.7 N 8.4 O 19.1
        concrete        2.3       H 1.0 C 0.1 O 52.9107 Na 1.6 Mg 0.2 Al 3.3872 Si 33.7021 K 1.3 Ca 4.4 Fe 1.4
        steel           8.0       Si 0.5 Cr 17.0 Mn 1.5 Fe 66.5 Ni 12.0 Mo 2.5
        ti6al4v         4.43      Al 6 Ti 90 V 4
        cocr            8.3       Cr 28 Co 66 Mo 6
        nitinol         6.45      Ti 44.2 Ni 55.8
        csi             4.51      I 48.8451 Cs 51.1549
        gos             7.44      O 8.4528 S 8.469 Gd 83.0782
        """;

    private static readonly Material[] Mixtures = [.. Recipes.Split('\n').Select(Parse)];

    public static Material Air { get; } = Find("air")!;

    public static Material Water { get; } = Find("water")!;

    public static Material Aluminium { get; } = Find("Al")!;

    /// <summary>The mixtures, then the elements' symbols, then their names.</summary>
    public static IEnumerable<string> Names =>
        [.. Mixtures.Select(mixture => mixture.Name), .. Element.All.Select(e => e.Symbol), .. Element.All.Select(e => e.Name)];

    /// <summary>
    /// A mixture, or a pure element by symbol or name. Case is ignored, and a space or underscore reads as a hyphen.
    /// </summary>
    public static Material? Find(string name)
    {
        var wanted = name.Trim().ToLowerInvariant().Replace('_', '-').Replace(' ', '-');
        return Mixtures.FirstOrDefault(mixture => mixture.Name == wanted)
            ?? (
                Element.Find(wanted) is { } element
                    ? new Material(element.Symbol, element.Density, [new(element.AtomicNumber, 1)])
                    : null
            );
    }

    private static Material Parse(string recipe)
    {
        static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
        var words = recipe.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var fractions = words.Skip(2).Chunk(2).ToDictionary(pair => pair[0], pair => Number(pair[1]) / 100);
        return Material.FromMassFractions(words[0], Number(words[1]), fractions);
    }
}
