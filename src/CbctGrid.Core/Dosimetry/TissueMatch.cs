using CbctGrid.Core.Materials;

namespace CbctGrid.Core.Dosimetry;

/// <summary>A multiple of the mean dose of some regions together, by mass.</summary>
/// <param name="Regions">Their names.</param>
/// <param name="Response">What the fluence in them is weighted with; null for the dose to their own matter.</param>
/// <param name="Weight">The multiple.</param>
internal sealed record TissueTerm(IReadOnlyList<string> Regions, DoseResponse? Response, double Weight);

/// <summary>
/// Finds the tissues of ICRP 103 among the named regions of a body, and writes the effective dose, E = sum of w_T D_T for
/// photons, as a sum over those regions.
/// </summary>
internal sealed class TissueMatch
{
    private readonly (string Name, string Plain, bool IsCut)[] regions;
    private readonly Dictionary<WeightedTissue, TissueTerm[]> whole = [];
    private readonly List<string> missing = [];
    private readonly List<string> cut = [];
    private readonly List<string> missingBones = [];

    /// <param name="organs">Each region's name, and whether the data end within it.</param>
    public TissueMatch(IEnumerable<(string Name, bool IsCut)> organs)
    {
        regions = [.. organs.Select(organ => (organ.Name, TissueNames.Plain(organ.Name), organ.IsCut))];
        foreach (var tissue in WeightedTissue.All)
        {
            if (ComesFromBones(tissue))
                AddFromBones(tissue);
            else if (Find(tissue.Name, tissue.Names, missing) is { } parts)
                whole[tissue] = [new(parts, null, 1)];
        }
    }

    /// <summary>How many of the tissues are there, whole or cut.</summary>
    public int Present => WeightedTissue.All.Count(tissue => Has(tissue.Names));

    /// <summary>Null unless every tissue is there, and whole.</summary>
    public TissueTerm[]? EffectiveDose =>
        whole.Count < WeightedTissue.All.Count
            ? null
            :
            [
                .. WeightedTissue.All.SelectMany(tissue =>
                    whole[tissue].Select(term => term with { Weight = tissue.Weight * term.Weight })
                ),
            ];

    /// <summary>Red marrow and bone surface, each if all the bones that hold it are there and no region has its name.</summary>
    public IEnumerable<(string Name, TissueTerm[] Terms)> Skeletal =>
        from tissue in WeightedTissue.All
        where ComesFromBones(tissue) && whole.ContainsKey(tissue) && !Array.Exists(regions, region => region.Name == tissue.Name)
        select (tissue.Name, whole[tissue]);

    /// <summary>The tissues that no region is named after.</summary>
    public string[] Missing => [.. missing];

    /// <summary>The same for the bones that hold red marrow or bone surface.</summary>
    public string[] MissingBones => [.. missingBones.Distinct()];

    /// <summary>The tissues and bones that the data end within.</summary>
    public string[] Cut => [.. cut.Distinct()];

    private bool Has(TissueNames names) => Array.Exists(regions, region => names.IsMain(region.Plain));

    /// <summary>A region that is named as red marrow or bone surface stands for it only in a body that lacks some bones.</summary>
    private bool ComesFromBones(WeightedTissue tissue) =>
        (tissue == WeightedTissue.RedMarrow || tissue == WeightedTissue.BoneSurface)
        && (!Has(tissue.Names) || Skeleton.Sites.All(site => Has(site.Names)));

    /// <summary>The regions of a tissue or a bone. Null if it is missing or cut, which is then noted.</summary>
    private string[]? Find(string title, TissueNames names, List<string> absent)
    {
        if (!Has(names))
        {
            absent.Add(title);
            return null;
        }

        var parts = Array.FindAll(regions, region => names.IsPart(region.Plain));
        if (!Array.Exists(parts, part => part.IsCut))
            return Array.ConvertAll(parts, part => part.Name);
        cut.Add(title);
        return null;
    }

    private void AddFromBones(WeightedTissue tissue)
    {
        var terms = new List<TissueTerm>();
        var isWhole = true;
        foreach (var site in Skeleton.Sites)
        {
            var target = tissue == WeightedTissue.RedMarrow ? site.RedMarrow : site.BoneSurface;
            if (target.Fraction == 0)
                continue;
            if (Find(site.Name, site.Names, missingBones) is not { } parts)
            {
                isWhole = false;
                continue;
            }

            terms.Add(new(parts, Skeleton.Marrow, target.Fraction * target.OfMarrow));
            terms.Add(new(parts, Skeleton.Endosteum, target.Fraction * target.OfEndosteum));
        }

        if (isWhole)
            whole[tissue] = [.. terms];
    }
}
