using CbctGrid.Search.Searches;
using CbctGrid.Studies.Tests.MonteCarlo;

namespace CbctGrid.Studies.Tests.Search;

/// <summary>A lesion between two steel rods in a water ball, small enough to reconstruct in milliseconds.</summary>
internal static class SmallStudy
{
    public const string Text = """
        scanner: {preset: zeego, beam: {energy_kev: 70}, detector: {pixels: 28, pixel_mm: 4.4}, exposure: {photons_per_pixel: 5e4}}
        phantom:
          shapes:
            - {type: sphere, radius_mm: 36, material: water}
            - {type: cylinder, center_mm: [-18, 0, 0], radius_mm: 5, length_mm: 44, axis: y, material: steel}
            - {type: cylinder, center_mm: [18, 0, 0], radius_mm: 5, length_mm: 44, axis: y, material: steel}
        tasks: [{name: lesion, type: sphere, diameter_mm: 7}]
        reconstruct: {method: penalized-likelihood, penalty: quadratic, beta: 3e6, iterations: 30, voxels: 21, voxel_mm: 4}

        """;

    public const string Circle = "orbits: [{name: flat, type: circle, views: 32}]\n";

    /// <summary>With iterations enough for the steel, so that a measured detectability has a small error.</summary>
    public static string Converged => Text.Replace("iterations: 30", "iterations: 150");

    public static string Search(string families, string more = "") =>
        $"search: {{families: [{families}], dose_spacing_deg: 45, dose_histories: 5000, {more}}}\n";

    /// <summary>Runs a study's search and nothing after it.</summary>
    public static SearchResult Screen(this MemoryStore store, string text, string folder = ".")
    {
        var search = store.Open(text, folder).Choosers.OfType<SearchPlan>().Single();
        store.Finish(search.Step);
        return new(search, search.Read(store));
    }
}
