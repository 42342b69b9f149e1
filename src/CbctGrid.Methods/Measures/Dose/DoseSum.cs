using CbctGrid.Core;
using CbctGrid.Formats;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Specs;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Measures;

/// <summary>Plans the dose of several scans together. Their tallies are added, so the sum's peak and histograms are its own.</summary>
internal static class DoseSum
{
    private const double MaxTimes = 1e6;

    /// <param name="times">How often each orbit is scanned, by its name.</param>
    /// <param name="orbits">Those that the study lists.</param>
    /// <param name="place">Of the key.</param>
    public static OrbitPlan Plan(IReadOnlyDictionary<string, double> times, IReadOnlyList<OrbitPlan> orbits, YamlLocation place)
    {
        if (times.Count == 0 || orbits.Count == 0)
            throw place.Error(
                "name orbits from the list under 'orbits', each with how often it is scanned, such as {first: 1, second: 2}."
            );
        var parts = times.Select(entry => PartOf(entry.Key, entry.Value, orbits, place[entry.Key])).ToArray();
        var first = parts[0];
        string SceneOf(DoseMapStep map) =>
            Step.HashOf(
                new
                {
                    map.Phantom.Key,
                    map.Options,
                    map.Staff,
                }
            );
        if (Array.Find(parts, part => SceneOf(part.Map) != SceneOf(first.Map)) is { } other)
        {
            throw place.Error(
                $"{first.Orbit.Name} and {other.Orbit.Name} differ in their phantom or their dose map, so their doses cannot be added. "
                    + "To scan another part of the patient, move the orbit with its center_mm."
            );
        }

        var map = new DoseMapStep([.. parts.Select(part => part.Map.Scans[0] with { Times = part.Times })], first.Map.Staff);
        var step = new DoseStep(map);
        return first.Orbit with
        {
            Name = string.Join(
                " + ",
                parts.Select(part => part.Times == 1 ? part.Orbit.Name : $"{part.Times} × {part.Orbit.Name}")
            ),
            Arrays = map.Arrays,
            Measures = [step],
            Step = new GroupStep(StepKind.Orbit, "summed dose", [map], [step]),
        };
    }

    private static Part PartOf(string name, double times, IReadOnlyList<OrbitPlan> orbits, YamlLocation place)
    {
        var orbit = orbits.FirstOrDefault(each => each.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
            ?? throw place.Error(
                $"no listed orbit is called {InputFile.Quote(name)}. The nearest is '{Spelling.Nearest(name, orbits.Select(each => each.Name))}'."
            );
        if (times is not (> 0 and <= MaxTimes))
            throw place.Error($"this is how often the orbit is scanned: above 0, and at most {MaxTimes:N0}.");
        if (!orbit.Feasible)
            place.Warn($"{orbit.Name} cannot be driven, but its dose is in the sum.");
        return new(orbit, orbit.Measures.OfType<DoseStep>().Single().Map, times);
    }

    private sealed record Part(OrbitPlan Orbit, DoseMapStep Map, double Times);
}
