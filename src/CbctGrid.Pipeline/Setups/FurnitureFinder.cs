using System.Text.RegularExpressions;
using CbctGrid.Core.Phantoms;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Setups;

/// <summary>
/// A study may list a floor, a screen or a board among the phantom's shapes. What is clearly apart from the patient becomes a
/// part of the room, and what may be no part of the patient gets a warning.
/// </summary>
/// <param name="setup">The study.</param>
/// <param name="beams">Those of all its variants.</param>
/// <param name="shapes">The solids of each item of <c>phantom.shapes</c>.</param>
/// <param name="place">Of that key.</param>
internal sealed partial class FurnitureFinder(Setup setup, StudyBeams beams, Body[][] shapes, YamlLocation place)
{
    /// <summary>A shape within this distance of the body lies on it.</summary>
    private const double GapMm = 5;

    /// <summary>A shape that misses the patient and is longer than this is furniture, not a misplaced implant.</summary>
    private const double FurnitureMm = 200;

    /// <summary>No patient is longer.</summary>
    private const double TallestMm = 2200;

    private const string IfNot = "If it is not, list it under 'room', or give a support the label 'table'.";

    /// <summary>All but the support.</summary>
    private IEnumerable<int> Candidates =>
        Enumerable.Range(0, shapes.Length).Where(index => SceneLabels.PartOf(shapes[index][0].Label) != ScenePart.Support);

    /// <summary>Checks the shapes, and gives the indices of those that belong to the room.</summary>
    /// <param name="body">The preset or the CT, which may be empty.</param>
    public List<int> Find(Patient body)
    {
        var apart = body.Bounds is null ? ApartFromScanned() : Apart(body, [.. Candidates]);
        var furniture = new List<int>();
        foreach (var index in apart)
        {
            if (IsFurniture(index, body))
            {
                place[index]
                    .Warn("this shape does not touch the patient, so it counts as a part of the room. List it under 'room'.");
                furniture.Add(index);
            }
            else if (body.Bounds is not null && (setup.File is not null || setup.Spec.Phantom.Shapes[index] is ScrewSpec))
            {
                throw setup.Points.Missed(
                    "the shape",
                    shapes[index][0].Shape.Center,
                    body,
                    place[index],
                    " What is no part of the patient goes under 'room'."
                );
            }
            else if (body.Bounds is not null || beams.HasScatter)
            {
                place[index].Warn($"this shape does not touch the rest of the phantom, but counts as patient. {IfNot}");
            }
        }

        // Only a dose depends on whether matter that is scanned is patient or support.
        foreach (var index in Candidates.Except(apart).Where(index => beams.HasScatter && IsSuspect(index, body)))
            place[index].Warn($"this shape counts as patient, also for the dose. {IfNot}");
        return furniture;
    }

    [GeneratedRegex(
        "(^|[^a-z])(floor|ceiling|room|screen|shield|apron|drape|curtain|table|tabletop|couch|bed|mattress|concrete|pb|lead|carbon-fiber|foam)([^a-z]|$)|^wall",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex FurnitureWords();

    private bool IsLarge(int index) =>
        setup.Spec.Phantom.Shapes[index] is not (ScrewSpec or WireSpec)
        && shapes[index][0].Shape.Bounds().Size().Length() > FurnitureMm;

    private bool LooksLikeFurniture(int index)
    {
        var (shape, material, label) = shapes[index][0];
        var longest = 2 * Math.Max(shape.HalfSize.X, Math.Max(shape.HalfSize.Y, shape.HalfSize.Z));
        return longest > TallestMm
            || FurnitureWords().IsMatch(label)
            || (IsLarge(index) && FurnitureWords().IsMatch(material.Name));
    }

    /// <summary>A shape that would lie in the patient in the other frame is a mistake, not furniture.</summary>
    private bool IsFurniture(int index, Patient body)
    {
        var shift = setup.Points.Shift ?? setup.Spec.Phantom.CenterMm?.ToVec3() ?? default;
        return IsLarge(index) && !body.Holds(shapes[index][0].Shape.Center + shift);
    }

    /// <summary>For a shape that touches the patient. One that lies within a preset or a CT is an implant.</summary>
    private bool IsSuspect(int index, Patient body)
    {
        if (body.Bounds is null)
            return shapes.Length > 1 && LooksLikeFurniture(index);
        return !body.Holds(shapes[index][0].Shape.Center) && (IsLarge(index) || LooksLikeFurniture(index));
    }

    /// <summary>Without a preset or a CT, the patient is what the beams meet, and all that touches it.</summary>
    private List<int> ApartFromScanned()
    {
        if (shapes.Length < 2)
            return [];
        var rays = beams.Lit.SelectMany(GeometryChecks.SampleRays).ToArray();
        bool IsLit(Body solid)
        {
            var tracer = new ShapeTracer(solid.Shape);
            return Array.Exists(rays, ray => tracer.Intersect(ray.Source, ray.Step, out _, out _));
        }

        var fields = setup.Typical.Select(scan => scan.FieldOfView()).ToArray();
        var scanned = Candidates
            .Where(index =>
                shapes[index].Any(solid => Array.Exists(fields, field => field.Contains(solid.Shape.Center)) || IsLit(solid))
            )
            .ToList();
        if (scanned.Exists(index => !LooksLikeFurniture(index)))
            scanned.RemoveAll(index => IsLarge(index) && LooksLikeFurniture(index));
        return scanned is []
            ? []
            : Apart(new(null, [.. scanned.SelectMany(index => shapes[index])]), [.. Candidates.Except(scanned)]);
    }

    /// <summary>A rod may touch only its screws, so what touches the patient becomes patient in turn.</summary>
    private List<int> Apart(Patient body, List<int> others)
    {
        for (var reached = body; reached.Bounds is not null; )
        {
            var touching = others.FindAll(index => shapes[index].Any(solid => reached.Touches(solid.Shape, GapMm)));
            others.RemoveAll(touching.Contains);
            reached = new(null, [.. touching.SelectMany(index => shapes[index])]);
        }

        return others;
    }
}
