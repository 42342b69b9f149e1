using System.Text.RegularExpressions;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;
using CbctGrid.Core.Words;
using CbctGrid.Formats;

namespace CbctGrid.Pipeline.Scenes;

/// <summary>Finds a segmentation that belongs to another CT, or to this one in another frame.</summary>
internal sealed partial class SegmentationFit(ZoneMap map, CtSurvey survey, CouchUse couch)
{
    /// <summary>The body's outline is coarse, so an organ at the skin may seem to lie outside by up to this fraction.</summary>
    private const double MaxOutside = 0.2;

    /// <summary>Fewer segments than these may look misplaced by chance or by design.</summary>
    private const int MinWitnesses = 5;

    /// <summary>A difference in contrast below this is noise.</summary>
    private const double MinContrastHu = 10;

    /// <summary>Muscle and blood lie below this, and the edge of a bone far above.</summary>
    private const double MinBoneHu = 80;

    private const double CorticalBoneHu = 500;

    /// <summary>Refuses a misplaced segmentation, and gives warnings about a doubtful one.</summary>
    /// <param name="ct">In HU; null if the values are not at hand.</param>
    public List<string> Check(Volume? ct)
    {
        var zones = ZoneSums.Of(map.Zones, survey, couch);
        CheckOverlap(ZoneSums.Over(Enumerable.Range(1, ZoneMap.MaxZone), zones));
        List<string> warnings = [.. CheckBody(zones)];
        if (ct is null)
            return warnings;

        var edges = new SegmentEdges(map, ct);
        var asGiven = edges.Values(point => point);
        CheckMistakes(edges, asGiven, ct.Grid.Center());
        if (ct.Values.Any(hu => hu > CorticalBoneHu))
            warnings.AddRange(CheckBones(asGiven));
        return warnings;
    }

    private static InputException Misplaced(string evidence) =>
        new($"the segmentation {evidence}. Give the segmentation of this CT, with its origin and axes.");

    private static double Outside(ZoneSums sums) => 1 - (double)sums.InBody / sums.InCt;

    private void CheckOverlap(ZoneSums all)
    {
        if (all.InCt > 0)
            return;
        var center = Point3.Origin + all.Places / all.Voxels;
        var isTurned = survey.Grid.Bounds().Contains(new Point3(-center.X, -center.Y, center.Z));
        throw Misplaced(
            $"does not overlap the CT: it lies round {Quantities.Point(center)} mm, and the CT round "
                + $"{Quantities.Point(survey.Grid.Center())} mm. It is in another frame"
                + (isTurned ? ", perhaps with RAS taken for LPS" : "")
        );
    }

    private string[] CheckBody(ZoneSums[] zones)
    {
        var organs = map
            .Segments.Select(segment => (segment.Name, Sums: ZoneSums.Over(segment.Zones, zones)))
            .Where(organ => organ.Sums.InCt > 0 && !NoOrgan().IsMatch(organ.Name))
            .ToArray();
        string[] stray = [.. organs.Where(organ => Outside(organ.Sums) > MaxOutside).Select(organ => organ.Name)];
        if (stray is [])
            return [];

        // A lung that the CT's side cuts open is not enclosed by the body, and so counts as outside.
        var isOutlineWhole = !new CtAnatomy(survey, default, couch).IsCroppedAtSide();
        var lost = organs.Count(organ => Outside(organ.Sums) > 0.5);
        if (isOutlineWhole && (2 * lost > organs.Length || (lost >= MinWitnesses && 5 * lost >= organs.Length)))
        {
            throw Misplaced(
                $"is in another frame than the CT: {lost} of its {organs.Length} segments there lie mostly outside the body"
            );
        }

        return [$"over {MaxOutside:0%} of {Causes.Names(stray)} lies outside the body. Check that it fits the CT."];
    }

    /// <summary>
    /// A mirrored segmentation still lies in the body. But the CT's values step at an organ's edge only where the organ
    /// belongs, so each segment votes for or against each of the usual mistakes.
    /// </summary>
    private void CheckMistakes(SegmentEdges edges, EdgeValues?[] asGiven, Point3 middle)
    {
        static Func<Point3, Point3> Mirror(Point3 about, Vec3 signs) => point => about + Matrix3.Scaling(signs) * (point - about);
        static bool Beats(EdgeValues one, EdgeValues other) => one.Contrast > 2 * other.Contrast + MinContrastHu;
        var offset = middle - map.Zones.Grid.Center();
        (string Change, Func<Point3, Point3> Move)[] mistakes =
        [
            ("left and right swapped", Mirror(middle, new(-1, 1, 1))),
            ("front and back swapped", Mirror(middle, new(1, -1, 1))),
            ("head and feet swapped", Mirror(middle, new(1, 1, -1))),
            ("both x and y mirrored", Mirror(middle, new(-1, -1, 1))),
            ("RAS and LPS swapped", Mirror(Point3.Origin, new(-1, -1, 1))),
            ($"a shift of {Quantities.Point(Point3.Origin + offset)} mm", point => point + offset),
        ];
        foreach (var (change, move) in mistakes)
        {
            var pairs = asGiven.Zip(edges.Values(move)).Where(pair => pair is (not null, not null)).ToArray();
            var ayes = pairs.Count(pair => Beats(pair.Second!, pair.First!));
            var noes = pairs.Count(pair => Beats(pair.First!, pair.Second!));
            if (ayes >= Math.Max(MinWitnesses, 5 * noes) && 2 * ayes >= pairs.Length)
            {
                throw Misplaced(
                    $"is in another frame than the CT: {ayes} of its {pairs.Length} segments fit the CT's edges far better with {change}"
                );
            }
        }
    }

    private string[] CheckBones(EdgeValues?[] values)
    {
        var bones = map.Segments.Zip(values).Where(pair => pair.Second is not null && Bone().IsMatch(pair.First.Name)).ToArray();
        string[] soft = [.. bones.Where(bone => bone.Second!.InsideHu < MinBoneHu).Select(bone => bone.First.Name)];
        if (2 * soft.Length <= bones.Length)
            return [];
        if (soft.Length >= MinWitnesses)
            throw Misplaced($"is in another frame than the CT, or of another CT: there is no bone at {Causes.Names(soft)}");
        return [$"the CT shows no bone at {Causes.Names(soft)}. Check that the segmentation fits it."];
    }

    [GeneratedRegex("couch|table|bolus|support|fixation", RegexOptions.IgnoreCase)]
    private static partial Regex NoOrgan();

    [GeneratedRegex(
        @"^(vertebra(?!l)|ribs?([\W_]|$)|femur|humerus|sacrum|hip[\W_]|skull|mandible|scapula|clavic)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Bone();
}
