using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Measuring;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Projection.Imaging;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Planners;

/// <summary>Finds what an orbit's technique does not go with.</summary>
internal static class TechniqueChecks
{
    public static void Run(StudyContext study, OrbitScan orbit, YamlLocation place)
    {
        var technique = orbit.Technique ?? study.Scanner.Technique;
        if (orbit.Measured is not null && technique.Automatic is not null)
            throw place.Error(
                "a measured scan has had its exposure, so automatic exposure control cannot choose it. Give its mAs under 'technique'."
            );
        var sizes = technique.Fields.OfType<Field>().DistinctBy(field => (field.Width, field.Height));
        if (sizes.Count() > 1 && study.Methods.Reconstructor is { Iterates: true } method)
            place["technique"]
                .Warn($"the field's size changes, and {method.Name} uses only as much of each view as the smallest field holds.");
        if (technique.Settings.Length > 1 && MixesSpectra(study))
            place["technique"]
                .Warn(
                    $"the spectrum changes from view to view, so the views disagree and the volume is shaded. HU are for the mean of the views. {TubeLimitsStep.Remedy}"
                );
    }

    /// <summary>Whether the study makes a volume from line integrals that are still those of each view's own spectrum.</summary>
    public static bool MixesSpectra(StudyContext study) =>
        study.Grid is not null && !study.Methods.All.Any(method => method.ModelsSpectrum);
}
