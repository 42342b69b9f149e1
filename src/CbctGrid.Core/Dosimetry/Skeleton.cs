using CbctGrid.Core.Materials;

namespace CbctGrid.Core.Dosimetry;

/// <summary>How much of the red marrow or of the bone surface a bone holds, and how that responds to photons there.</summary>
/// <param name="Fraction">Of the body's.</param>
/// <param name="OfMarrow">Its response function is this multiple of <see cref="Skeleton.Marrow"/>,</param>
/// <param name="OfEndosteum">plus this multiple of <see cref="Skeleton.Endosteum"/>.</param>
internal readonly record struct SkeletalTarget(double Fraction, double OfMarrow, double OfEndosteum);

/// <summary>A bone or a group of bones. Its names are those of its spongiosa, or of the whole bone.</summary>
internal sealed record BoneSite(string Name, TissueNames Names, SkeletalTarget RedMarrow, SkeletalTarget BoneSurface);

/// <summary>
/// The dose to red marrow and bone surface by the method of ICRP Publication 116: the photon fluence in each bone's spongiosa,
/// times that bone's response function, summed with the bones' shares of the tissue. The functions include the electrons that
/// the trabeculae send into the marrow.
/// </summary>
/// <remarks>
/// Only the skeleton's two mean functions are scored. Each bone's own is the least-squares mixture of those two from 20 to 150
/// keV, which is within 2.5% of it for red marrow and 6% for bone surface. The shares of bone surface are the means of the man's
/// and the woman's, without the 1.4% that lines the shafts of the long bones.
/// </remarks>
internal static class Skeleton
{
    private static readonly double[] EnergiesKev = [10, 15, 20, 30, 40, 50, 60, 80, 100, 150];

    public static DoseResponse Marrow { get; } =
        Response("red-marrow", [61.68, 26.12, 14.14, 6.243, 3.922, 3.136, 2.947, 3.315, 4.102, 6.636]);

    public static DoseResponse Endosteum { get; } =
        Response("bone-surface", [53.07, 24.17, 14.41, 7.781, 5.710, 4.904, 4.592, 4.620, 5.060, 6.965]);

    public static IReadOnlyList<BoneSite> Sites { get; } =
    [
        new("cranium", Bone("cranium|skull"), new(0.076, 0.767, 0.248), new(0.1576, 0.181, 0.860)),
        new("mandible", Bone("mandible|skull"), new(0.008, 1.062, -0.075), new(0.0039, 0.028, 1.008)),
        new("cervical spine", Bone("cervical spine|vertebrae? c[1-7]"), new(0.039, 0.944, 0.065), new(0.0217, 0.029, 1.025)),
        new("thoracic spine", Bone("thoracic spine|vertebrae? t[0-9]+"), new(0.161, 1.020, -0.024), new(0.0507, 0.081, 0.984)),
        new("lumbar spine", Bone("lumbar spine|vertebrae? l[1-6]"), new(0.123, 1.013, -0.016), new(0.0442, 0.065, 0.931)),
        new("sacrum", Bone("sacrum", "vertebrae? s1"), new(0.099, 1.010, -0.012), new(0.0388, 0.153, 0.829)),
        new("pelvis", Bone("pelvis|hips?|hip bones?"), new(0.175, 1.027, -0.032), new(0.0975, 0.069, 0.889)),
        new("ribs", Bone("ribs?"), new(0.161, 1.019, -0.009), new(0.0562, 0.069, 1.007)),
        new("sternum", Bone("sternum"), new(0.031, 1.019, -0.024), new(0.0105, 0.091, 0.919)),
        new("clavicles", Bone("clavicles?|clavicula"), new(0.008, 1.066, -0.080), new(0.0047, 0.027, 1.034)),
        new("scapulae", Bone("scapulae?"), new(0.028, 1.025, -0.029), new(0.0186, -0.085, 1.146)),
        new(
            "upper humeri",
            Bone("upper humeri|humeri upper half|humeri|humerus"),
            new(0.023, 1.082, -0.094),
            new(0.0177, -0.048, 1.062)
        ),
        new("lower humeri", Bone("lower humeri|humeri lower half|humeri|humerus"), default, new(0.0208, -0.123, 1.073)),
        new("forearms", Bone("forearms|ulnae and radii|ulna|radius"), default, new(0.0302, -0.137, 1.085)),
        new(
            "hands",
            Bone("hands|wrists and hand bones|metacarpal", "carpal|phalanges hand"),
            default,
            new(0.0205, -0.310, 1.324)
        ),
        new(
            "upper femora",
            Bone("upper femora|femora upper half|femora|femur"),
            new(0.067, 1.029, -0.032),
            new(0.0821, -0.051, 1.017)
        ),
        new("lower femora", Bone("lower femora|femora lower half|femora|femur"), default, new(0.074, -0.193, 1.225)),
        new(
            "lower legs",
            Bone("lower legs|tibiae fibulae and patellae|tibia", "fibula|patella"),
            default,
            new(0.1808, -0.054, 0.978)
        ),
        new("feet", Bone("feet|ankles and foot bones|tarsal", "metatarsal|phalanges feet"), default, new(0.0697, -0.169, 1.168)),
    ];

    private static TissueNames Bone(string main, string further = "") =>
        new($"(?:{main})( spongiosa)?", further.Length == 0 ? "" : $"(?:{further})( spongiosa)?");

    /// <param name="name">Of the target.</param>
    /// <param name="perFluence">In 1e-17 Gy m2, which is 1e-8 mGy mm2.</param>
    private static DoseResponse Response(string name, double[] perFluence)
    {
        var kerma = new DoseResponse(name, MaterialLibrary.Find("red-marrow")!, [1], [1]);
        return new(
            name,
            kerma.Material,
            EnergiesKev,
            [.. EnergiesKev.Zip(perFluence, (keV, dose) => 1e-8 * dose / kerma.PerFluence(keV))]
        );
    }
}
