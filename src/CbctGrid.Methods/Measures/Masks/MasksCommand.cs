using System.ComponentModel;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Quality.Images;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

/// <summary><c>cbctgrid measure masks</c>.</summary>
internal static class MasksCommand
{
    public static VolumeCommand Command { get; } =
        new("masks", "Overlap, surface distances and lesion scores of segmentations.", typeof(Flags), Run)
        {
            Files = ("MASK REFERENCE", "A pair of label volumes for each case."),
        };

    private static Figures Run(VolumeReader reader, string[] paths, object flags)
    {
        if (paths.Length % 2 != 0)
            throw new InputException($"Give each mask with its reference. There are {paths.Length} files.");
        return Score(paths.Chunk(2).Select(pair => (reader.Open(pair[0]), pair[1])), (Flags)flags);
    }

    /// <summary>Over several cases: means of the cases' scores, and lesions pooled.</summary>
    private static Figures Score(IEnumerable<(Subject Mask, string Reference)> cases, Flags spec)
    {
        var scores = new List<MaskScores>();
        var lesions = new LesionScores([], 0, 0);
        Region Marked(Volume labels) => Region.Where(labels, value => spec.Label is { } label ? value == label : value != 0);
        foreach (var (subject, path) in cases)
        {
            var mask = Marked(subject.Volume);
            var reference = Marked(subject.Beside(path, Interpolation.Nearest));
            if (spec.Clean)
            {
                var organ = Components.LargestFilled(Region.Where(subject.Volume, value => value != 0));
                mask = spec.Label is null ? organ : mask with { Inside = [.. mask.Inside.Zip(organ.Inside, (a, b) => a && b)] };
            }

            scores.Add(MaskScores.Of(mask, reference));
            var more = LesionScores.Of(mask, reference, spec.LeastOverlap ?? LesionScores.DefaultMinOverlap);
            lesions = new([.. lesions.Found, .. more.Found], lesions.Missed + more.Missed, lesions.Spurious + more.Spurious);
        }

        var result = new Figures();
        foreach (var (prefix, group) in new[] { ("", scores), ("lesion_", lesions.Found) })
        {
            result
                .With($"{prefix}dice", group.Average(s => (double?)s.Dice))
                .With($"{prefix}rvd", group.Average(s => s.RelativeVolumeDifference))
                .With($"{prefix}asd_mm", group.Average(s => s.Surface?.Mean))
                .With($"{prefix}rmsd_mm", group.Average(s => s.Surface?.RootMeanSquare))
                .With($"{prefix}msd_mm", group.Average(s => s.Surface?.Max));
        }

        return result
            .With("global_dice", MaskScores.GlobalDice(scores))
            .With("recall", lesions.Recall)
            .With("precision", lesions.Precision)
            .With("lesions_found", lesions.Found.Count)
            .With("lesions_missed", lesions.Missed)
            .With("lesions_spurious", lesions.Spurious);
    }

    private sealed record Flags
    {
        [Description("The value that marks the mask. Default: any but 0.")]
        public int? Label { get; init; }

        [Description("Keeps only what lies in the largest piece of all labels together, with its holes filled.")]
        public bool Clean { get; init; }

        [Description("The intersection over union above which a lesion counts as found. Default: 0.5."), Limits(0, 1)]
        public double? LeastOverlap { get; init; }
    }
}
