using System.Text.Json;
using System.Text.Json.Nodes;
using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Words;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Scenes;

/// <summary>
/// The two frames that a study may give a point in: the scanner's, with <c>center_mm</c>, and the CT's, with <c>patient_mm</c>.
/// </summary>
/// <param name="Shift">From the CT's coordinates to the scanner's; null without a CT.</param>
internal sealed record PatientPoints(Vec3? Shift)
{
    private const string InPatient = "patient_mm";
    private const string InScanner = "center_mm";

    /// <summary>A spec with every <c>patient_mm</c> turned into <c>center_mm</c>.</summary>
    public T Resolve<T>(T spec, SpecFormat format, YamlLocation root)
    {
        var tree = format.ToTree(spec);
        return Resolve(tree, root) ? format.FromTree<T>(tree) : spec;
    }

    /// <summary>
    /// The error for something that should be in the patient and is not. It says where both are, in both frames.
    /// </summary>
    public InputException Missed(string what, Point3 center, Patient patient, YamlLocation place, string advice = "")
    {
        static string Span(Bounds box) => $"{Quantities.Point(box.Min)} to {Quantities.Point(box.Max)}";
        var body = patient.Bounds ?? default;
        var fault =
            $"{what} is outside the {(Shift is null ? "phantom" : "patient")}. In the scanner's frame, which counts from the isocentre, it is at {Quantities.Point(center)} mm";
        if (Shift is not { } shift)
            return place[InScanner]
                .Error($"{fault} and the phantom spans {Span(body)}. The phantom's own center_mm does not move it.{advice}");

        var fix = patient.Holds(center + shift)
            ? $"These look like the CT's own coordinates: write {InPatient} in place of {InScanner}."
            : $"{InScanner} is in the first frame and {InPatient} in the second.";
        return place[InScanner]
            .Error(
                $"{fault} and the body spans {Span(body)}. In the CT's own frame it is at {Quantities.Point(center - shift)} "
                    + $"and the body spans {Span(body.Shifted(-shift))}. {fix}{advice}"
            );
    }

    /// <summary>True if anything was changed.</summary>
    private bool Resolve(JsonNode? node, YamlLocation place)
    {
        var changed = false;
        if (node is JsonArray list)
        {
            foreach (var (index, item) in list.Index())
                changed |= item is not JsonValue && Resolve(item, place[index]);
        }

        if (node is not JsonObject map)
            return changed;
        foreach (var (key, value) in map)
            changed |= Resolve(value, place[key]);
        if (map[InPatient] is not JsonArray given)
            return changed;

        if (Shift is not { } shift)
            throw place[InPatient]
                .Error($"this is a point in a CT's own coordinates, and the phantom has no file. Use {InScanner}.");
        if (map[InScanner]?.Deserialize<double[]>() is not (null or [0, 0, 0]))
            throw place[InPatient].Error($"give {InScanner} or {InPatient}, not both.");
        var point = given.Deserialize<double[]>()!.ToPoint3() + shift;
        map[InScanner] = new JsonArray(Math.Round(point.X, 6), Math.Round(point.Y, 6), Math.Round(point.Z, 6));
        map.Remove(InPatient);
        return true;
    }
}
