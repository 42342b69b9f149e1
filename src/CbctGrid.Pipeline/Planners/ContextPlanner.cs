using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Pipeline.Setups;
using CbctGrid.Specs;

namespace CbctGrid.Pipeline.Planners;

/// <summary>Builds a variant's scene, and fills in the defaults that depend on it.</summary>
internal static class ContextPlanner
{
    /// <param name="setup">The variant's scanner and views.</param>
    /// <param name="spec">The setup's study, or one that differs from it in engine and measures.</param>
    /// <param name="beams">Those of all variants.</param>
    /// <param name="registry">The methods that it can name.</param>
    /// <param name="root">Of the study file.</param>
    public static StudyContext Plan(Setup setup, StudySpec spec, StudyBeams beams, MethodRegistry registry, YamlLocation root)
    {
        var methods = registry.ChosenBy(spec);
        var scene = new PhantomPlanner(setup, root);
        var phantom = scene.Plan(beams);
        var patient = scene.Describe(phantom);
        CheckExposure(spec, methods, setup.Scanner, root);
        CheckLesions(spec, phantom, setup.Points, root);

        var reconstruct = spec.Reconstruct;
        VoxelGrid? grid = null;
        if (reconstruct is not null)
        {
            var takesOuter = methods.Reconstructor!.OuterMatterWith(reconstruct) == OuterMatter.Nested;
            reconstruct = VolumeDefaults.Resolve(reconstruct, takesOuter, phantom, setup.Typical, root["reconstruct"]);
            reconstruct = IterationDefaults.Resolve(reconstruct, phantom, setup.Typical);
            var counts = reconstruct.Voxels!;
            grid = VoxelGrid.Centered(
                counts[0],
                counts[1],
                counts[2],
                reconstruct.VoxelMm!.ToVec3(),
                reconstruct.CenterMm!.ToPoint3()
            );
        }

        var resolved = spec with
        {
            Scanner = setup.Scanner.Spec,
            Phantom = scene.Resolved(),
            Simulate = spec.Simulate with { Noise = spec.Simulate.Noise ?? setup.Scanner.HasExposure },
            Reconstruct = reconstruct,
        };
        return new(resolved, methods, setup, beams, phantom, root)
        {
            Patient = patient,
            Grid = grid,
            Region = RegionOf(spec.Measurement.Region, grid, beams, root["measurement"]["region"]),
        };
    }

    private static void CheckExposure(StudySpec spec, ChosenMethods methods, Scanner scanner, YamlLocation root)
    {
        if (spec.Simulate.Noise is true && !scanner.HasExposure && !methods.Engines.All(engine => engine.IsAnalog))
            throw root["simulate"]
                ["noise"]
                .Error("noise needs an exposure. Add photons_per_pixel or mas_per_view under scanner.exposure.");
        if (!spec.Rank.AtEqualDose)
            return;
        scanner.RequireExposureForDose(root["rank"]);
        if (methods.AnalogEngine is { } analog)
            throw root["rank"]
                ["at_equal_dose"]
                .Error(
                    $"the noise of the engine {analog.Name} comes from its histories, not from the exposure. Use hybrid or operator."
                );
    }

    private static void CheckLesions(StudySpec spec, PhantomStep phantom, PatientPoints frames, YamlLocation root)
    {
        foreach (var (index, lesion) in spec.Lesions.Index())
        {
            var center = lesion.CenterMm.ToPoint3();
            if (phantom.Patient.Bounds is not null && !phantom.Patient.Holds(center))
                throw frames.Missed("the lesion", center, phantom.Patient, root["lesions"][index]);
        }
    }

    private static MeasuredRegion? RegionOf(RegionSpec? given, VoxelGrid? grid, StudyBeams beams, YamlLocation place)
    {
        if (given is null)
            return grid is null ? null : new(grid.Value, beams, null);
        if (grid is null)
            throw place.Error("a region lies in a volume. Add 'reconstruct'.");
        var ball = Shape.Sphere(given.CenterMm.ToPoint3(), given.RadiusMm);
        if (!grid.Value.Bounds().Touches(ball.Bounds()))
            throw place.Error(
                "the region is outside the volume. center_mm counts from the isocentre, and patient_mm is in the CT's coordinates."
            );
        return new(grid.Value, beams, ball);
    }
}
