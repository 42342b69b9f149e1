namespace CbctGrid.Quality.Images;

/// <summary>How a mask agrees with a reference mask on the same grid.</summary>
/// <param name="Voxels">In the mask.</param>
/// <param name="ReferenceVoxels">In the reference.</param>
/// <param name="SharedVoxels">In both.</param>
/// <param name="Surface">Null if either is empty.</param>
internal sealed record MaskScores(long Voxels, long ReferenceVoxels, long SharedVoxels, SurfaceDistances? Surface)
{
    /// <summary>Two empty masks agree.</summary>
    public double Dice => Voxels + ReferenceVoxels > 0 ? 2.0 * SharedVoxels / (Voxels + ReferenceVoxels) : 1;

    /// <summary>Intersection over union.</summary>
    public double Jaccard => Dice / (2 - Dice);

    public double? RelativeVolumeDifference => ReferenceVoxels > 0 ? (double)(Voxels - ReferenceVoxels) / ReferenceVoxels : null;

    public static MaskScores Of(Region mask, Region reference) => Of(reference, [.. mask.Indices()], [.. reference.Indices()]);

    /// <summary>The Dice score of several cases taken as one volume, in which large ones count more.</summary>
    public static double GlobalDice(IReadOnlyList<MaskScores> cases) =>
        new MaskScores(cases.Sum(c => c.Voxels), cases.Sum(c => c.ReferenceVoxels), cases.Sum(c => c.SharedVoxels), null).Dice;

    internal static MaskScores Of(Region space, int[] mask, int[] reference) =>
        new(
            mask.Length,
            reference.Length,
            mask.Count(n => Array.BinarySearch(reference, n) >= 0),
            mask.Length > 0 && reference.Length > 0 ? SurfaceDistances.Between(space, mask, reference) : null
        );
}

/// <summary>The connected pieces of a mask, matched with those of a reference.</summary>
/// <param name="Found">The scores of each true positive.</param>
/// <param name="Missed">False negatives.</param>
/// <param name="Spurious">False positives.</param>
internal sealed record LesionScores(IReadOnlyList<MaskScores> Found, int Missed, int Spurious)
{
    public const double DefaultMinOverlap = 0.5;

    public double? Recall => Found.Count + Missed > 0 ? (double)Found.Count / (Found.Count + Missed) : null;

    public double? Precision => Found.Count + Spurious > 0 ? (double)Found.Count / (Found.Count + Spurious) : null;

    /// <summary>
    /// True lesions that overlap the same predicted one most are merged; then predicted ones likewise. A pair is a true positive
    /// if its intersection over union is above <paramref name="leastOverlap"/>.
    /// </summary>
    public static LesionScores Of(Region mask, Region reference, double leastOverlap = DefaultMinOverlap)
    {
        var predicted = Components.Label(mask, corners: true).Labels;
        var truth = Components.Label(reference, corners: true).Labels;
        int[] shared = [.. mask.Indices().Where(n => reference.Inside[n])];
        Dictionary<int, int> Partners(Func<int, int> own, Func<int, int> other) =>
            shared
                .GroupBy(own)
                .ToDictionary(piece => piece.Key, piece => piece.CountBy(other).MaxBy(overlap => overlap.Value).Key);

        // A merged lesion goes by its partner's number, and a piece without a partner by minus its own.
        var ofTruth = Partners(n => truth[n], n => predicted[n]);
        int TrueGroup(int n) => ofTruth.GetValueOrDefault(truth[n], -truth[n]);
        var ofPredicted = Partners(n => predicted[n], TrueGroup);
        var lesions = reference.Indices().ToLookup(TrueGroup);
        var guesses = mask.Indices().ToLookup(n => ofPredicted.GetValueOrDefault(predicted[n], -predicted[n]));
        MaskScores[] found =
        [
            .. lesions
                .Where(lesion => lesion.Key > 0)
                .Select(lesion => MaskScores.Of(reference, [.. guesses[lesion.Key]], [.. lesion]))
                .Where(pair => pair.Jaccard > leastOverlap),
        ];
        return new(found, lesions.Count - found.Length, guesses.Count - found.Length);
    }
}
