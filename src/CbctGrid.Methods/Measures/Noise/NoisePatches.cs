using CbctGrid.Pipeline.Contracts;
using CbctGrid.Quality.Noise;
using CbctGrid.Specs;

namespace CbctGrid.Methods.Measures;

/// <summary>The squares of the volume in which noise is measured, the same for all orbits.</summary>
/// <param name="Patches">Nearest to the wanted place first.</param>
/// <param name="FromDifference">Whether they are not uniform, so that a second scan must be subtracted.</param>
/// <param name="Obstacle">Why there are too few; null if there are enough.</param>
internal sealed record NoisePatches(Patch[] Patches, bool FromDifference, string? Obstacle)
{
    /// <summary>Uniform patches keep this many voxels away from any surface or wire, where its blur has died down.</summary>
    private const double MarginVoxels = 5;

    public static NoisePatches Find(StudyContext study)
    {
        var keys = study.Spec.Measurement.Keys<NoiseKeys>();
        var grid = study.Grid!.Value;
        var region = study.Region!;
        var patient = study.Phantom.Patient;
        var center = keys.NoiseCenterMm?.ToPoint3() ?? region.Ball?.Center ?? grid.Center();

        var isUniform = PatchFinder.Uniform(patient.Bodies, MarginVoxels * Math.Max(grid.Spacing().X, grid.Spacing().Y));
        var uniform =
            keys.NoiseFrom == NoiseSource.Difference
                ? []
                : PatchFinder.Nearest(grid, center, box => region.Holds(box) && isUniform(box));
        if (uniform.Length >= NoisePower.MinPatches)
            return new(uniform, FromDifference: false, Obstacle: null);
        if (keys.NoiseFrom == NoiseSource.Uniform || study.Spec.Simulate.Noise is false)
        {
            const string TooSmall =
                "the volume holds no uniform part of the phantom that is large enough for nps. "
                + "Simulate with noise, and set measurement.noise_from to difference.";
            return new([], FromDifference: false, TooSmall);
        }

        var anywhere = PatchFinder.Nearest(grid, center, box => region.Holds(box) && patient.Holds(box.Center()));
        var side = PatchFinder.Side(grid);
        var tooFew =
            $"nps needs {NoisePower.MinPatches} patches of {side} x {side} voxels inside the phantom and the measured region. "
            + "Use more voxels, or set a larger measurement.region.";
        return new(anywhere, FromDifference: true, anywhere.Length >= NoisePower.MinPatches ? null : tooFew);
    }
}
