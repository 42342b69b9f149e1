using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Contracts;

/// <summary>The methods that one variant of a study names.</summary>
/// <param name="Registry">Where they come from.</param>
/// <param name="Engines">The first ranks the orbits.</param>
/// <param name="Corrections">One for each item of <c>correct</c>.</param>
/// <param name="Reconstructor">Null without a volume.</param>
/// <param name="Start">That of <c>start_from</c>, or null.</param>
/// <param name="Measures">In the order of the registry, so that the order of the study's list does not change the work.</param>
internal sealed record ChosenMethods(
    MethodRegistry Registry,
    IReadOnlyList<IEngine> Engines,
    IReadOnlyList<ICorrection> Corrections,
    IReconstructor? Reconstructor,
    IReconstructor? Start,
    IReadOnlyList<IMeasure> Measures
)
{
    /// <summary>An engine whose images are made of single histories; null if the study has none.</summary>
    public IEngine? AnalogEngine => Engines.FirstOrDefault(engine => engine.IsAnalog);

    public IEnumerable<IMethod> All =>
        new IMethod?[] { Reconstructor, Start }
            .OfType<IMethod>()
            .Concat(Engines)
            .Concat(Corrections)
            .Concat(Measures);
}

/// <summary>One variant of a study as its user wrote it. No file has been read, and no stand-in has been put for a missing beam.</summary>
internal sealed record WrittenStudy(StudySpec Spec, ChosenMethods Methods, YamlLocation Root)
{
    /// <summary>Whether any step follows scattered photons.</summary>
    public bool HasScatter =>
        Spec.Search is not null
        || Spec.Rank.AtEqualDose
        || Methods.All.Any(method => method.FollowsScatter)
        || Spec.Orbits.Any(orbit => (orbit.Technique?.Automatic ?? Spec.Scanner.Exposure.Automatic) is { Scatter: true });

    /// <param name="what">Names what needs it, for the error.</param>
    /// <param name="place">Of that.</param>
    /// <param name="broad">Whether a single energy will not do.</param>
    public void RequireSpectrum(string what, YamlLocation place, bool broad = false)
    {
        if (!Spec.Scanner.HasBeam())
            throw place.Error($"{what} needs the spectrum. Give kvp or file under scanner.beam.");
        if (broad && Spec.Scanner.Beam.EnergyKev is not null)
            throw place.Error(
                $"{what} needs a spectrum, and a single energy does not harden. Give kvp or file under scanner.beam."
            );
    }
}
