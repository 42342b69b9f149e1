using CbctGrid.Reconstruction.Solving;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Corrections;

/// <summary>Finds the corrections that cannot work, from the study's keys alone.</summary>
internal static class CorrectionChecks
{
    private static readonly string[] Reasons =
    [
        "scatter adds to the readings as they were measured",
        "beam hardening is undone on measured rays only",
        "it works on the projections, and the other on the volume",
        "rings are found in the volume as it was reconstructed",
        "a network gives the finished image",
    ];

    /// <summary>The study is as it was written, since a measured scan is later given a stand-in for a missing beam.</summary>
    public static void Check(StudySpec study, Place root)
    {
        var (beam, isPolychromatic) = (
            study.Scanner.Resolved().Beam,
            study.Reconstruct?.Method == ReconstructionMethod.Polychromatic
        );
        void NeedsSpectrum(Place place, string what, bool broad)
        {
            if (!study.Scanner.HasBeam())
                throw place.Error($"{what} needs the spectrum. Give kvp or file under scanner.beam.");
            if (broad && beam.EnergyKev is not null)
                throw place.Error(
                    $"{what} needs a spectrum, and a single energy does not harden. Give kvp or file under scanner.beam."
                );
        }

        foreach (var (index, correction) in study.Correct.Index())
        {
            var place = root["correct"][index];
            correction.CheckKeysFit(place);
            if (index > 0 && study.Correct[index - 1] is var earlier && earlier.Rank() >= correction.Rank())
            {
                throw place.Error(
                    earlier.Rank() == correction.Rank()
                        ? $"{correction.Kind()} is corrected twice. Keep one, or compare methods with a sweep over correct.{index - 1}.method."
                        : $"{correction.Kind()} must come before {earlier.Kind()}, because {Reasons[correction.Rank()]}. Swap them."
                );
            }

            switch (correction)
            {
                case ScatterCorrectionSpec { File: null, Amplitude: null } scatter:
                    CheckScatter(study, scatter, place);
                    NeedsSpectrum(place, "this scatter correction", broad: false);
                    break;
                case HardeningCorrectionSpec when isPolychromatic:
                    throw place.Error(
                        "the method polychromatic needs line integrals that are not corrected for beam hardening. Remove this correction."
                    );
                case HardeningCorrectionSpec:
                    NeedsSpectrum(place, "beam-hardening correction", broad: true);
                    break;
                case TruncationCorrectionSpec { Method: TruncationMethod.Dart } when !study.Scanner.HasBeam():
                    throw place.Error(
                        "dart needs water's attenuation, and so the beam. Give kvp, energy_kev or file under scanner.beam."
                    );
                case NetworkCorrectionSpec when study.Reconstruct is not null:
                    NeedsSpectrum(place, "a network works in HU, so it", broad: false);
                    break;
                case RingCorrectionSpec or VirtualCorrectionSpec or NetworkCorrectionSpec when study.Reconstruct is null:
                    throw place.Error($"{correction.Kind()} works on a volume. Add 'reconstruct'.");
            }
        }

        if (isPolychromatic)
            NeedsSpectrum(
                root["reconstruct"]["method"],
                "the method polychromatic",
                broad: study.Reconstruct!.Polychromatic is not { Monochromatic: true }
            );
        if (study.Reconstruct is { WaterPerMm: null } reconstruct && reconstruct.UsesUnet() && !study.Scanner.HasBeam())
            throw root["reconstruct"]
                ["water_per_mm"]
                .Error("the network works in HU, and needs water's attenuation. Give it, or the beam.");
        if (study.Lesions.Length > 0 && !study.Scanner.HasBeam())
            throw root["lesions"].Error("a contrast in HU needs the beam. Give kvp, energy_kev or file under scanner.beam.");
    }

    private static void CheckScatter(StudySpec study, ScatterCorrectionSpec spec, Place place)
    {
        if (spec.Method == ScatterMethod.Known && study.Orbits.Any(orbit => orbit.Measured is not null))
            throw place.Error("the scatter of a measured scan is not known. Give its file, or choose another method.");
        if (
            study.Simulate.Engine is [Engine.Operator]
            && study.Orbits.All(orbit => orbit.Measured is null)
            && study.Search is not { Confirm: > 0 }
        )
            throw place.Error("the engine operator has no scatter to correct. Set simulate.engine to hybrid or monte-carlo.");
    }
}
