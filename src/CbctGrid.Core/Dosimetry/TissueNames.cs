using System.Text.RegularExpressions;

namespace CbctGrid.Core.Dosimetry;

/// <summary>
/// The names by which a tissue is known: the presets', TotalSegmentator's, ICRP 110's and the plain ones. Both patterns are
/// regular expressions for a whole <see cref="Plain"/> name.
/// </summary>
/// <param name="Main">Some region must have such a name, or the tissue is missing.</param>
/// <param name="Further">Regions that add to the tissue, but are too small a part to stand for it.</param>
internal sealed record TissueNames(string Main, string Further = "")
{
    private static readonly string[] Fillers = ["left", "right", "l", "r", "lt", "rt", "gland", "glands", "wall", "tissue"];

    private readonly Regex main = new($"^(?:{Main})$");
    private readonly Regex? further = Further.Length == 0 ? null : new($"^(?:{Further})$");

    /// <summary>In lower case with single spaces, and without sides, bare numbers and words such as "gland" and "wall".</summary>
    public static string Plain(string name) =>
        string.Join(
            ' ',
            Regex
                .Split(name.ToLowerInvariant(), @"[^\p{L}\p{Nd}]+")
                .Where(word => !word.All(char.IsDigit) && !Fillers.Contains(word))
        );

    public bool IsMain(string plain) => main.IsMatch(plain);

    public bool IsPart(string plain) => IsMain(plain) || further?.IsMatch(plain) is true;
}
