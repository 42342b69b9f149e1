using System.Collections.Concurrent;
using CbctGrid.Core.Materials;

namespace CbctGrid.Transport.Physics;

/// <summary>One composition's cross-sections on the <see cref="EnergyGrid"/>, in 1/mm at a density of 1 g/cm3.</summary>
internal sealed class MaterialTable
{
    private static readonly ConcurrentDictionary<int, ElementTable> Elements = new();

    // Each K line above the cutoff, with its element and the element's mass fraction times the line's probability.
    private readonly (float Kev, ElementTable Element, float Scale)[] lines;

    public MaterialTable(Material material)
    {
        var parts = material
            .Constituents.Select(part =>
                (Table: Elements.GetOrAdd(part.AtomicNumber, z => new(Element.Of(z))), Share: (float)part.MassFraction)
            )
            .ToArray();
        lines =
        [
            .. from part in parts
            from line in part.Table.Element.KLines
            where line.EnergyKev >= EnergyGrid.CutoffKev
            select ((float)line.EnergyKev, part.Table, part.Share * (float)line.Probability),
        ];
        foreach (var (table, share) in parts)
        {
            for (var bin = 0; bin < EnergyGrid.Bins; bin++)
            {
                Compton[bin] += share * table.Compton[bin];
                Rayleigh[bin] += share * table.Rayleigh[bin];
                Total[bin] += share * (table.Compton[bin] + table.Rayleigh[bin] + table.Photoelectric[bin]);
                Absorption[bin] += share * table.Absorption[bin];
            }
        }

        foreach (var (_, element, scale) in lines)
        {
            for (var bin = 0; bin < EnergyGrid.Bins; bin++)
                Fluorescence[bin] += scale * element.AboveKEdge[bin];
        }

        ComptonLaw = new(material, compton: true);
        RayleighLaw = new(material, compton: false);
    }

    public float[] Total { get; } = new float[EnergyGrid.Bins];

    public float[] Compton { get; } = new float[EnergyGrid.Bins];

    public float[] Rayleigh { get; } = new float[EnergyGrid.Bins];

    /// <summary>The photoelectric absorptions that give off a K photon above the cutoff.</summary>
    public float[] Fluorescence { get; } = new float[EnergyGrid.Bins];

    /// <summary>The energy-absorption coefficient that matches transport: K photons below the cutoff count as absorbed.</summary>
    public float[] Absorption { get; } = new float[EnergyGrid.Bins];

    public ScatteringLaw ComptonLaw { get; }

    public ScatteringLaw RayleighLaw { get; }

    /// <summary>Each K line gives its scale times its element's table to <see cref="Fluorescence"/>.</summary>
    public IEnumerable<(float Kev, float Scale, float[] AboveKEdge)> Lines =>
        lines.Select(line => (line.Kev, line.Scale, line.Element.AboveKEdge));

    /// <summary>The energy of a fluorescence photon, for a uniform random number.</summary>
    public float SampleLine(int bin, float uniform)
    {
        var left = uniform * Fluorescence[bin];
        var chosen = 0f;
        foreach (var (keV, element, scale) in lines)
        {
            if (element.AboveKEdge[bin] == 0)
                continue;
            chosen = keV;
            left -= scale * element.AboveKEdge[bin];
            if (left < 0)
                break;
        }

        return chosen;
    }

    private sealed class ElementTable(Element element)
    {
        public Element Element => element;

        public float[] Photoelectric { get; } = EnergyGrid.Tabulate(keV => element.Photoelectric(keV) / 10);

        public float[] AboveKEdge { get; } =
            EnergyGrid.Tabulate(keV => keV >= element.KEdgeKev ? element.Photoelectric(keV) / 10 : 0);

        public float[] Compton { get; } = EnergyGrid.Tabulate(keV => element.Compton(keV) / 10);

        public float[] Rayleigh { get; } = EnergyGrid.Tabulate(keV => element.Rayleigh(keV) / 10);

        public float[] Absorption { get; } = EnergyGrid.Tabulate(keV => element.EnergyAbsorption(keV, EnergyGrid.CutoffKev) / 10);
    }
}
