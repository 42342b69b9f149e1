using CbctGrid.Core;
using CbctGrid.Core.Materials;
using CbctGrid.Formats;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Plans;

/// <summary>The materials that one study can name: its own, then the built-in ones.</summary>
internal sealed class MaterialCatalog
{
    private readonly Dictionary<string, Material> own = new(StringComparer.OrdinalIgnoreCase);

    public MaterialCatalog(IReadOnlyList<MaterialSpec> specs, Place place)
    {
        foreach (var (index, spec) in specs.Index())
        {
            if (!own.TryAdd(spec.Name, place[index].Guard(() => Material.FromMassFractions(spec.Name, spec.DensityGCm3, spec.MassFractions))))
                throw place[index]["name"].Error($"a material is called {InputFile.Quote(spec.Name)} already. Rename one.");
        }
    }

    public Material Find(string name, Place place) => own.GetValueOrDefault(name) ?? MaterialLibrary.Find(name)
        ?? throw place.Error($"unknown material {InputFile.Quote(name)}. The nearest is '{Spelling.Nearest(name, [.. own.Keys, .. MaterialLibrary.Names])}'; "
            + "your own go under 'materials'.");
}
