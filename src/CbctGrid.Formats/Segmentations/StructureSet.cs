using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Words;

namespace CbctGrid.Formats;

/// <summary>A structure as closed polygons in LPS.</summary>
internal sealed record Outline(string Name, Point3[][] Contours);

/// <summary>A segmentation as a DICOM RT Structure Set.</summary>
internal static class StructureSet
{
    private const double MaxMm = 1e6;

    public static bool Recognizes(string path, string name) =>
        DicomParser.Recognizes(path) && InputFile.Guard(name, () => DicomParser.Read(path).Data.Text(Tag.Modality) == "RTSTRUCT");

    /// <param name="path">The file.</param>
    /// <param name="name">What messages call it.</param>
    /// <param name="ct">On whose voxels the contours are filled.</param>
    public static ZoneMap Read(string path, string name, VolumeFile? ct)
    {
        if (ct is null)
            throw new InputException($"{name} has no voxels without its CT. Name its file, or give both to a study.");
        var warnings = new List<string>();
        var outlines = Outlines(path, name, ct.DicomFrame, warnings);
        var masks = ContourStack.Masks(name, outlines, ct.Grid, warnings);
        Say(
            warnings,
            outlines.Select(outline => outline.Name).Except(masks.Select(mask => mask.Name)),
            "too small to hold a voxel's centre"
        );
        if (masks is [])
            throw new InputException(
                $"{name} has no closed contour round a voxel of the patient. Export it with its structures."
            );
        return Mask.Join(name, masks).Warned(warnings);
    }

    /// <summary>The structures of the patient that have closed contours, and are not in another frame of reference.</summary>
    public static List<Outline> Outlines(string path, string name, string? ctFrame, List<string> warnings) =>
        InputFile.Guard(name, () => Outlines(name, DicomParser.Read(path, DicomScope.Structures).Data, ctFrame, warnings));

    private static List<Outline> Outlines(string path, DataSet data, string? ctFrame, List<string> warnings)
    {
        var structures = data.Items(Tag.StructureSetRoiSequence);
        ZonePainter.CheckCount(path, structures.Count);
        var drawings = data.Items(Tag.RoiContourSequence).ToLookup(item => item.Number(Tag.ReferencedRoiNumber));
        var observations = data.Items(Tag.RoiObservationsSequence).ToLookup(item => item.Number(Tag.ReferencedRoiNumber));
        var outlines = new List<Outline>();
        var elsewhere = new List<string>();
        var devices = new List<string>();
        var open = new List<string>();
        foreach (var structure in structures)
        {
            var number = structure.Number(Tag.RoiNumber);
            var name = ZoneMap.Tidy(structure.Words(Tag.RoiName, data.Text(Tag.CharacterSet))) ?? $"label_{number}";
            var contours = drawings[number].SelectMany(drawing => drawing.Items(Tag.ContourSequence)).ToArray();
            var closed = Array.FindAll(contours, contour =>
                contour.Text(Tag.ContourType) is "CLOSED_PLANAR" or "CLOSEDPLANAR_XOR"
            );
            if (ctFrame is not null && structure.Text(Tag.ReferencedFrameUid) is { Length: > 0 } frame && frame != ctFrame)
                elsewhere.Add(name);
            else if (observations[number].Any(item => item.Text(Tag.RoiType) is "SUPPORT" or "FIXATION" or "BOLUS"))
                devices.Add(name);
            else
            {
                if (closed.Length < contours.Length)
                    open.Add(name);

                // A contour that is there twice would cancel itself.
                var polygons = closed
                    .DistinctBy(contour => contour.Text(Tag.ContourData))
                    .Select(contour => Points(name, contour));
                if (closed.Length > 0)
                    outlines.Add(new(name, [.. polygons.Where(points => points.Length >= 3)]));
            }
        }

        if (elsewhere is [_, ..] && outlines is [])
        {
            throw new InputException(
                $"{path} was drawn in another frame of reference than the CT's. Give the CT that it was drawn on. "
                    + "If only an anonymiser changed the UIDs, convert the CT to NRRD, which has none."
            );
        }

        Say(warnings, elsewhere, "drawn in another frame of reference than the CT's");
        Say(warnings, devices, "a support, a fixation or a bolus, and no part of the patient");
        if (open is [_, ..])
            warnings.Add($"points and open contours enclose nothing, and are left out of {Causes.Names(open)}.");
        return outlines;
    }

    private static Point3[] Points(string structure, DataSet contour)
    {
        var numbers = contour.Numbers(Tag.ContourData);
        if (numbers.Length % 3 != 0 || numbers.Any(mm => Math.Abs(mm) > MaxMm))
            throw new InvalidDataException($"a contour of {InputFile.Quote(structure)} is not a list of points in mm");
        return [.. numbers.Chunk(3).Select(xyz => new Point3(xyz[0], xyz[1], xyz[2]))];
    }

    private static void Say(List<string> warnings, IEnumerable<string> leftOut, string reason)
    {
        if (leftOut.ToArray() is [_, ..] names)
            warnings.Add($"left out as {reason}: {Causes.Names(names)}.");
    }
}
