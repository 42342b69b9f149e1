using CbctGrid.Core;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Words;
using CbctGrid.Formats;
using CbctGrid.Specs;
using CbctGrid.Specs.Inputs;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Scenes;

/// <summary>Brings <c>phantom.segmentation</c> into a study's bundle: its zones and its segments' names, and nothing else.</summary>
internal static class SegmentationImport
{
    /// <param name="spec">With a file and a segmentation.</param>
    /// <param name="ct">That file.</param>
    /// <param name="inputs">For the segmentation.</param>
    /// <param name="phantom">The place of the key <c>phantom</c>.</param>
    public static Segmentation Of(PhantomSpec spec, InputVolume ct, IStudyInputs inputs, YamlLocation phantom)
    {
        var place = phantom["segmentation"];
        ZoneMap? map = null;
        ZoneMap Read(string path)
        {
            if (map is not null)
                return map;
            map = LabelVolume.Read(path);
            if (ZoneSums.Of(map.Zones, ct.Survey ?? CtSurvey.Blind(ct.Grid)).All(zone => zone.InCt == 0))
            {
                throw new InputException(
                    $"the labels lie round {Quantities.Point(map.Zones.Grid.Center())} mm and the CT round {Quantities.Point(ct.Grid.Center())} mm. "
                        + "Give the segmentation of this CT, with its origin and axes."
                );
            }

            return map;
        }

        var labels = inputs.ImportVolume(place, spec.Segmentation!, path => VolumeFile.Of(Read(path).Zones));
        var listing = inputs.Import(place["segments"], spec.Segmentation!, path => Listing.Of(Read(path)));
        if (listing.Segments.Any(segment => segment.Zones.Any(zone => zone is < 1 or > ZoneMap.MaxZone)))
            throw place.Error("the segmentation was damaged on its way. Submit the study again.");
        foreach (var warning in listing.Warnings)
            place.Warn(warning);
        return new(labels, listing.Segments);
    }

    private sealed record Listing(Segment[] Segments, IReadOnlyList<string> Warnings)
    {
        public static Listing Of(ZoneMap map) =>
            new([.. map.Segments.Select(segment => new Segment(segment.Name, segment.Zones))], map.Warnings);
    }
}
