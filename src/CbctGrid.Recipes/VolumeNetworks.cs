using CbctGrid.Core.Volumes;
using CbctGrid.Learning.Models;
using CbctGrid.Learning.Runtime;

namespace CbctGrid.Recipes;

/// <summary>
/// The networks that no study may use, on a volume in HU: synthesis gives HU, and segmentation 1 for a vessel and else 0.
/// </summary>
internal static class VolumeNetworks
{
    /// <summary>What the segmenter sees.</summary>
    public static float Windowed(float hu) => Math.Clamp(hu, -200, 1000);

    public static Volume Apply(Model model, Volume hu, NetworkProcess networks)
    {
        var grid = hu.Grid;
        var scaling = model.Card.Scaling;
        var segments = model.Card.Recipe == RecipeKind.Segmentation;
        var found = networks.Apply(
            model,
            new([grid.Nz, grid.Ny, grid.Nx], Array.ConvertAll(hu.Values, value => scaling.In(segments ? Windowed(value) : value)))
        );
        return new(grid, Array.ConvertAll(found.Values, number => !segments ? scaling.Out(number)
                : number > 0 ? 1
                : 0));
    }
}
