using System.Text.RegularExpressions;
using CbctGrid.Core.Materials;

namespace CbctGrid.Core.Phantoms.Patients;

/// <summary>
/// A CT cannot tell iodine from bone, but a segmentation can. In an organ that takes up contrast agent, a voxel with the CT number
/// of bone becomes blood with as much iodine as gives that number.
/// </summary>
internal static partial class ContrastAgent
{
    public const string Label = "contrast";

    /// <summary>The mixtures start at this much iodine, in g/cm3, and each has this many times that of the one before.</summary>
    private const double WeakestIodine = 0.004;
    private const double Ratio = 1.3;

    private static readonly Material Blood = MaterialLibrary.Find("blood")!;
    private static readonly Material Iodine = MaterialLibrary.Find("I")!;

    /// <summary>Whether a segment's name is that of a vessel, of the heart, or of an organ that fills with the agent.</summary>
    public static bool IsTakenUpBy(string name) => Enhancing().IsMatch(name) && !Planned().IsMatch(name);

    /// <summary>Changes the tissue indices and the densities in place.</summary>
    public static VoxelPhantom InOrgans(VoxelPhantom voxels, OrganMap map)
    {
        var enhances = new bool[map.ZoneCount + 1];
        foreach (var zone in map.Organs.Where(organ => IsTakenUpBy(organ.Name)).SelectMany(organ => organ.Zones))
            enhances[zone] = true;
        var isBone = voxels.Tissues.Select(tissue => tissue.Label.EndsWith("-bone", StringComparison.Ordinal)).ToArray();
        var tissues = voxels.Tissues.ToList();
        var perDensity = tissues.ConvertAll(tissue => AtScanner(tissue.Material));
        var ofBlood = Blood.Density * AtScanner(Blood);
        var ofIodine = AtScanner(Iodine);
        var places = new Dictionary<int, byte>();
        for (var voxel = 0; voxel < map.Zones.Length; voxel++)
        {
            if (!enhances[map.Zones[voxel]] || !isBone[voxels.TissueIndices[voxel]])
                continue;
            var attenuation = voxels.Densities[voxel] * perDensity[voxels.TissueIndices[voxel]];
            var level = (int)Math.Round(Math.Log(Math.Max(1, (attenuation - ofBlood) / ofIodine / WeakestIodine), Ratio));
            if (places.TryAdd(level, (byte)tissues.Count))
            {
                tissues.Add(new(Label, Mixture(WeakestIodine * Math.Pow(Ratio, level))));
                perDensity.Add(AtScanner(tissues[^1].Material));
            }

            voxels.TissueIndices[voxel] = places[level];
            voxels.Densities[voxel] = (float)(attenuation / perDensity[places[level]]);
        }

        return voxels with
        {
            Tissues = tissues,
        };
    }

    private static double AtScanner(Material material) => material.MassAttenuation(HounsfieldTable.ScannerKev);

    private static Material Mixture(double iodineGramsPerCm3)
    {
        var density = Blood.Density + iodineGramsPerCm3;
        return new(
            Label,
            density,
            [
                .. Blood.Constituents.Select(part => part with { MassFraction = part.MassFraction * Blood.Density / density }),
                Iodine.Constituents[0] with
                {
                    MassFraction = iodineGramsPerCm3 / density,
                },
            ]
        );
    }

    /// <summary>Stems at the start of a word, and the prefixes for arteries and veins of AAPM TG-263.</summary>
    [GeneratedRegex(
        "^[av]_|(^|[^a-z])(aort|arter|vein|vena|venous|vessel|vascul|carotid|jugular|coronar|brachiocephalic|portal|[is]vc|lumen|heart|atri|ventric"
            + "|kidney|renal|ureter|bladder|gallbladder|liver|spleen|pancreas|thyroid|o?esophag|stomach|duoden|bowel|intestin|colon|rectum)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Enhancing();

    /// <summary>A volume that was grown or cut for treatment planning may hold real bone.</summary>
    [GeneratedRegex("(^|[^a-z])([pci]tv|prv|body|external)|[+]", RegexOptions.IgnoreCase)]
    private static partial Regex Planned();
}
