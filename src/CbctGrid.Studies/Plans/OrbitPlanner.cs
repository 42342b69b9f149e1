using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Reconstruction;
using CbctGrid.Studies.Inputs;
using CbctGrid.Studies.Measures;
using CbctGrid.Studies.Specs;
using CbctGrid.Studies.Steps;
using CbctGrid.Studies.Yaml;

namespace CbctGrid.Studies.Plans;

/// <summary>Builds what a study's orbits share, and then the steps of each: simulate, reconstruct, measure.</summary>
internal sealed class OrbitPlanner
{
    private readonly Place root;
    private readonly MeasurePlanner measures;

    public OrbitPlanner(StudySpec spec, IStudyInputs inputs, Place root)
    {
        this.root = root;
        var materials = new MaterialCatalog(spec, inputs, root);
        Scanner = new(spec.Scanner.Resolved(), materials, inputs, root["scanner"]);
        Phantom = new PhantomPlanner(spec.Phantom, materials, inputs, root["phantom"]).Plan();
        if (spec.Simulate.Noise is true && !Scanner.HasExposure)
            throw root["simulate"]["noise"].Error("noise needs an exposure. Add photons_per_pixel or mas_per_view under scanner.exposure.");
        Spec = spec with
        {
            Scanner = Scanner.Spec,
            Simulate = spec.Simulate with { Noise = spec.Simulate.Noise ?? Scanner.HasExposure },
            Reconstruct = spec.Reconstruct is { } reconstruct ? Resolve(reconstruct) : null,
        };
        if (Spec.Reconstruct is { Voxels: { } counts, VoxelMm: { } size, CenterMm: var center })
        {
            Grid = VoxelGrid.Centered(counts[0], counts[1], counts[2], size.ToVec3(), center.ToPoint3());
            GeometryChecks.CheckVolume(Phantom, Grid.Value, root["reconstruct"]);
        }

        measures = new(Spec, Phantom, Grid, root);
    }

    /// <summary>With presets and defaults filled in.</summary>
    public StudySpec Spec { get; }

    public Scanner Scanner { get; }

    public PhantomStep Phantom { get; }

    /// <summary>Of the reconstruction, if there is one.</summary>
    public VoxelGrid? Grid { get; }

    public OrbitPlan Plan(string name, ScanGeometry scan, IReadOnlyList<int> blockedViews, Place place)
    {
        GeometryChecks.Check(Phantom, scan, place);
        var acquisition = Scanner.Acquire(Phantom, scan, Spec.Seed);
        var scans = Enumerable.Range(0, measures.NeedsRepeatScan ? 2 : 1).Select(repeat => Simulate(acquisition, repeat)).ToArray();
        var reconstructions = Grid is { } grid ? Array.ConvertAll(scans, projections => Reconstruct(projections, scan, grid, place)) : [];
        var volumes = Array.ConvertAll(reconstructions, reconstruction => reconstruction.Volume);

        MeasureStep[] steps = [.. measures.Plan(acquisition, volumes), new PreviewStep(scans[0], reconstructions.FirstOrDefault())];
        var step = new GroupStep(StepKind.Orbit, "orbit", [Phantom], [.. scans.Select(stack => stack.Producer)], reconstructions, steps);
        return new(name, scan, blockedViews, [("projections", scans[0]), .. volumes.Take(1).Select(volume => ("volume", volume))], steps, step);
    }

    private StoredArray Simulate(Acquisition acquisition, int repeat) =>
        ProjectionBatchStep.Stack(acquisition, new(Spec.Simulate.Noise!.Value, Spec.Simulate.SubpixelRays, repeat));

    private ReconstructionStep Reconstruct(StoredArray projections, ScanGeometry scan, VoxelGrid grid, Place place)
    {
        if (scan.Rays > Volume.MaxValues)
        {
            throw place.Error($"the scan is too large to hold in memory: it has {scan.Rays:N0} pixels in all, and a reconstruction takes "
                + $"{Volume.MaxValues:N0}. Bin the detector or use fewer views.");
        }

        var settings = Spec.Reconstruct!.Settings();
        place.Guard(() => Reconstructor.EstimateBytes(settings, grid, scan));
        return new(projections, scan, grid, settings);
    }

    private ReconstructSpec Resolve(ReconstructSpec spec)
    {
        var (arm, bounds) = (Scanner.Arm, Phantom.Bounds());
        var halfHeight = (arm.Detector.Rows * arm.RowPitch / 2 + Math.Abs(arm.RowOffset)) * arm.SourceToAxis / arm.SourceToDetector;
        double Extent(int axis)
        {
            // Along z, only as far as the cone reaches where it leaves the phantom.
            var reach = Math.Max(bounds.Max[axis] - spec.CenterMm[axis], spec.CenterMm[axis] - bounds.Min[axis]);
            return 2 * (axis < 2 ? reach : Math.Min(reach, halfHeight * (1 + Math.Max(Extent(0), Extent(1)) / 2 / arm.SourceToAxis)));
        }

        var atIsocenter = arm.ColumnPitch * arm.SourceToAxis / arm.SourceToDetector;
        var fitting = spec.Voxels is { } given ? Enumerable.Range(0, 2).Max(axis => Extent(axis) / given[axis]) : 0;
        var size = spec.VoxelMm ?? [.. Enumerable.Repeat(Math.Round(Math.Max(atIsocenter, 1.02 * fitting), 4), 3)];
        var counts = spec.Voxels ?? [.. Enumerable.Range(0, 3).Select(axis => (int)Math.Min(1e6, Math.Ceiling(Extent(axis) / size[axis]) + 2))];
        return counts.Aggregate(1.0, (product, count) => product * count) <= Volume.MaxValues
            ? spec with { Voxels = counts, VoxelMm = size }
            : throw root["reconstruct"]["voxels"].Error($"a volume of {string.Join(" x ", counts)} voxels is too large to hold in memory: "
                + $"the limit is {Volume.MaxValues:N0} voxels. Use fewer, larger ones.");
    }
}
