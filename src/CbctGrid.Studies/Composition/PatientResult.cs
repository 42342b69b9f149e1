using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Words;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Specs;

namespace CbctGrid.Studies.Composition;

/// <summary>What a study made of its CT, as the results tell of it.</summary>
internal sealed record PatientResult(PatientStep Step, PatientFindings Found)
{
    private Continuation Continuation => Step.Placement.Continuation;

    /// <summary>The ends in the order of rising z.</summary>
    private (BodyEnd End, double ContinuedMm)[] Ends
    {
        get
        {
            var survey = Step.Placement.Survey;
            (BodyEnd, double)[] ends = [(survey.Ends[0], Continuation.BeforeMm), (survey.Ends[1], Continuation.AfterMm)];
            return survey.Grid.Steps.Z.Z > 0 ? ends : [ends[1], ends[0]];
        }
    }

    /// <summary>The orbits whose rays cross the body where the CT has no data.</summary>
    public static OrbitResult[] Leaning(IEnumerable<OrbitResult> orbits) =>
        [
            .. orbits
                .Where(orbit => orbit.Plan.BeyondCt.Value > OrbitPlan.TolerableBeyondCt)
                .OrderByDescending(orbit => orbit.Plan.BeyondCt.Value),
        ];

    /// <summary>For the verdict; null if no orbit leans on what lies beyond the CT.</summary>
    public static string? Caveat(IEnumerable<OrbitResult> orbits)
    {
        if (Leaning(orbits) is not [var worst, ..])
            return null;
        var what = IsContinued(worst) ? "in anatomy that is invented" : "where air stands for the body";
        return $"For {worst.Name}, {worst.Plan.BeyondCt.Value:0%} of the rays' path through the patient lies beyond the CT's ends, {what}.";
    }

    /// <summary>Null if no orbit leans on what lies beyond the CT.</summary>
    public static string? Warning(IEnumerable<OrbitResult> orbits)
    {
        if (Leaning(orbits) is not [var worst, ..] leaning)
            return null;
        var rays = $"{Causes.Names([.. leaning.Select(orbit => orbit.Name)])}: the beam crosses the body beyond the CT's ends";
        return IsContinued(worst)
            ? $"{rays}, where its end slices are repeated. Give a longer CT as phantom.file, or tilt less."
            : $"{rays}, where it meets only air. That favours tilted orbits. Set phantom.extend_mm to auto.";
    }

    public string Sentence()
    {
        var couch = Step.Placement.Couch switch
        {
            CouchUse.Keep => Found.CouchKg > 0
                ? $"A couch of {Quantities.Rounded(Found.CouchKg, 2)} kg was found, and is kept as support."
                : "No couch was found.",
            CouchUse.Remove => "All round the body is removed, a couch included.",
            CouchUse.Patient => "A couch, if there is one, counts as patient.",
            _ => throw new InvalidOperationException($"Nothing describes {Step.Placement.Couch}."),
        };
        static string End((BodyEnd End, double ContinuedMm) end, string side) =>
            end.ContinuedMm > 0 ? $"Toward the {side} it is continued by {end.ContinuedMm:0} mm, by repeating the last slice."
            : end.End == BodyEnd.Cut ? $"Toward the {side} the CT cuts it, and it is not continued."
            : $"Toward the {side} it ends within the file.";
        return $"The body weighs {Found.BodyKg:G3} kg within the CT, and lies {SpecFormat.NameOf(Step.Position)}. "
            + $"{End(Ends[0], "feet")} {End(Ends[1], "head")} {couch}";
    }

    /// <summary>Its entry in <c>results.json</c>.</summary>
    public object ToJson()
    {
        var data = Step.Placement.Survey.Grid.Bounds().Shifted(Step.Placement.Shift);
        return new
        {
            Step.Position,
            Step.Placement.Couch,
            Found.BodyKg,
            Found.CouchKg,
            DataZMm = new[] { data.Min.Z, data.Max.Z },
            Ends = Ends.Select(end => end.End),
            ExtendedMm = Ends.Select(end => end.ContinuedMm),
            Found.Organs,
            Found.TaskOrgans,
        };
    }

    private static bool IsContinued(OrbitResult orbit) => orbit.Plan.Patient!.Placement.Continuation != default;
}
