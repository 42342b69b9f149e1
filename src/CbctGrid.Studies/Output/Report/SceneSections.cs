using CbctGrid.Core.Words;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Results.Drawing;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Studies.Output.Report;

/// <summary>The report's sections on what was scanned, and how.</summary>
internal static class SceneSections
{
    private const double WhiteDensity = 1.6;

    public static Html Acquisition(ReportView view)
    {
        static string Figure(double? value) => value is { } known ? $"{Quantities.Rounded(known, 3)}" : "-";
        var conditions = view.Results.Conditions;
        var rows =
            from drawn in view.Drawn
            let own = conditions.Of(drawn.Orbit)
            select new[]
            {
                drawn.Orbit.Name,
                own.KvpRange is [var low, var high] ? $"{Figure(low)} to {Figure(high)}" : Figure(own.Kvp),
                Figure(own.HvlMmAl),
                Figure(own.TotalMas),
                Figure(own.AirKermaMgy),
                $"{own.SourceToAxisMm:0.#}",
                $"{own.SourceToDetectorMm:0.#}",
                $"{Figure(own.FieldMm[0])} × {Figure(own.FieldMm[1])}",
            };
        string[] headings =
        [
            "Orbit",
            "kVp",
            "HVL (mm Al)",
            "mAs",
            "Air kerma (mGy)",
            "Source to axis (mm)",
            "Source to detector (mm)",
            "Field (mm)",
        ];
        var held = conditions.Held is { } words ? $"Held fixed between the orbits: {words}. " : "";
        return Page.Section(
            "Acquisition",
            $"{held}HVL is the half-value layer on the central ray. The mAs and the air kerma are those of the whole scan; "
                + "the kerma and the first view's field hold at the isocentre, free in air.",
            view.Drawn.Count == 0 ? default : Page.Table(headings, rows)
        );
    }

    public static Html Patient(PatientResult? patient)
    {
        if (patient is null)
            return default;
        var places = patient
            .Found.TaskOrgans.Where(task => task.Value is not null)
            .Select(task => $" The task {task.Key} lies in {task.Value}.");
        var organs = patient.Found.Organs.Select(organ =>
            new[]
            {
                organ.Name,
                $"{organ.VolumeMl:0.0}",
                string.Join(", ", organ.PatientMm.Select(mm => $"{mm:0.0}")),
                organ.IsCut ? "yes" : "",
            }
        );
        var table = Page.Table(["Organ", "Volume (ml)", "Centre in the CT (mm)", "Cut by the CT"], organs);
        var list = patient.Found.Organs is []
            ? default
            : Html.Of($"<details><summary>The segmentation's {patient.Found.Organs.Length} organs</summary>{table}</details>");
        return Page.Section(
            "Patient",
            $"{patient.Sentence()}{string.Concat(places)} The planes pass through the isocentre. Orange is invented anatomy, "
                + "which attenuates and scatters but is never measured. Blue is the couch or table.",
            Html.Of($"""<div class="pictures">{patient.Found.Planes.Select(Figure)}</div>{list}""")
        );
    }

    private static Html Figure(ScenePlane plane)
    {
        var pixels = new byte[3 * plane.Density.Values.Length];
        foreach (var (index, density) in plane.Density.Values.Index())
        {
            var part = (ScenePart)(int)plane.Parts.Values[index];

            // A couch is mostly foam, which would be black.
            var grey = Math.Min(1, density / WhiteDensity + (part == ScenePart.Support ? 0.4 : 0));
            var (red, green, blue) =
                part == ScenePart.Continuation ? (255, 175, 70)
                : part == ScenePart.Support ? (70, 160, 255)
                : (255, 255, 255);
            pixels[3 * index] = (byte)(grey * red);
            pixels[3 * index + 1] = (byte)(grey * green);
            pixels[3 * index + 2] = (byte)(grey * blue);
        }

        return GreyWindow.Figure(plane.Density, plane.Name, pixels);
    }
}
