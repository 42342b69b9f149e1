using System.Numerics.Tensors;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Randomness;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection;
using CbctGrid.Reconstruction.Iterative;
using CbctGrid.Reconstruction.Nested;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Tests;

public class NestedTests
{
    private static readonly VoxelGrid Whole = VoxelGrid.Centered(64, 64, 64, new(1.5, 1.5, 1.5));

    /// <summary>Voxels 30 to 45, 20 to 35 and 26 to 41 of <see cref="Whole"/>. The bead lies across one face.</summary>
    private static readonly VoxelGrid Part = new(16, 16, 16, Whole.Position(30, 20, 26), Whole.Steps);

    private static readonly OuterRegion Outer = new(Whole.Bounds(), 3);

    private static ScanGeometry Scan(int views, double tiltDeg) =>
        new CArm(785, 1177.5, new(161, 150), 1, 1).Scan(OrbitFamilies.Circle(views).Tilted(Vec3.UnitY, tiltDeg));

    [SlowTheory]
    [InlineData("sirt", 20, 0)]
    [InlineData("sirt", 20, 25)]
    [InlineData("cgls", 12, 0)]
    [InlineData("penalized-likelihood", 25, 25)]
    [InlineData("total-variation", 25, 0)]
    public void A_fine_region_in_a_coarse_volume_matches_fine_voxels_everywhere(string method, int iterations, double tiltDeg)
    {
        var scan = Scan(72, tiltDeg);
        var projections = new WaterPhantom().Project(scan);
        var settings = new ReconstructionSettings
        {
            Method = new[] { Sirt.Kind, Cgls.Kind, PenalizedSolver.Likelihood, PenalizedSolver.TotalVariation }.Single(kind =>
                kind.Name == method
            ),
            Iterations = iterations,
            Subsets = 3,
        };
        var whole = Reconstructor.Run(settings, Whole, scan, projections, Workers.Shared);
        var wanted = Resampling.Onto(whole, Part, Interpolation.Nearest, 0, Workers.Serial);

        var nested = Reconstructor.Run(settings with { Outer = Outer }, Part, scan, projections, Workers.Shared);
        var alone = Reconstructor.Run(settings, Part, scan, projections, Workers.Shared);

        var errors = ErrorsHuByDepth(nested, wanted);
        TestContext.Current.TestOutputHelper?.WriteLine(
            string.Join("  ", errors.Select(layer => $"{layer.Average():0.0} ± {Rms(layer):0.0}"))
        );
        Assert.InRange(errors.SelectMany(layer => layer).Average(), -5, 5);

        // A seam would make the outermost layer of voxels worse than those further in.
        Assert.InRange(errors[0].Average(), -5, 5);
        Assert.InRange(Rms(errors[0]) / Rms([.. errors.Skip(2).SelectMany(layer => layer)]), 0.5, 1.5);
        Assert.InRange(Rms(ErrorsHuByDepth(alone, wanted)[0]), 500, 1e6);
    }

    [Fact]
    public void The_likelihood_of_a_detail_has_the_true_mean_sooner_from_its_rough_start_than_from_an_empty_image()
    {
        var scan = new CArm(785, 1177.5, new(72, 60), 2, 2).Scan(OrbitFamilies.Circle(64));
        var phantom = new WaterPhantom();
        var projections = phantom.Project(scan);
        var settings = new ReconstructionSettings
        {
            Method = PenalizedSolver.Likelihood,
            Penalty = PenaltyKind.Quadratic,
            Iterations = 4,
            Subsets = 4,
            Outer = Outer with { VoxelMm = 6 },
        };
        double ErrorFrom(float[]? start)
        {
            var solver = Reconstructor.Start(settings, Part, scan, projections, start);
            while (!solver.IsDone)
                solver.Step(Workers.Shared);
            return Math.Abs(phantom.Interior(new(Part, solver.Image())).Average(voxel => voxel.Value) - 1);
        }

        Assert.InRange(ErrorFrom(null), 0, 0.01);
        Assert.InRange(ErrorFrom([.. Enumerable.Repeat(1e-9f, (int)Part.Count)]), 0.02, 0.1);
    }

    [Fact]
    public void The_projector_of_cgls_is_an_exact_transpose_on_split_images()
    {
        var scan = Scan(7, 30);
        var problem = new NestedProblem(new() { Method = Cgls.Kind, Outer = Outer }, SmallPart(), scan);
        var projector = problem.CreateProjector(null);
        Assert.InRange(projector.Scan.Rays, 1, scan.Rays / 2);
        var random = new RandomStream(3);
        float[] Random(long count) => [.. Enumerable.Range(0, (int)count).Select(_ => (float)random.NextUniform())];
        var voxels = Random(projector.Grid.Count);
        var rays = Random(projector.Scan.Rays);

        var projected = new float[rays.Length];
        var spread = new float[voxels.Length];
        projector.Forward(voxels, projected, Workers.Shared);
        projector.Back(rays, spread, Workers.Shared);

        Assert.InRange(
            TensorPrimitives.Dot<float>(projected, rays) / TensorPrimitives.Dot<float>(spread, voxels),
            0.9999,
            1.0001
        );
    }

    [Fact]
    public void Both_grids_together_give_the_chords_of_the_outer_box()
    {
        var scan = Scan(5, 20);
        var problem = new NestedProblem(new() { Method = Sirt.Kind, Outer = Outer }, Part, scan);
        var lengths = new float[scan.Rays];

        problem.OntoWholeImages().Forward([.. Enumerable.Repeat(1f, (int)problem.Nest.Packed.Count)], lengths, Workers.Shared);

        var box = new Core.Phantoms.ShapeTracer(Core.Phantoms.Shape.Box(Whole.Center(), Whole.Bounds().Size()));
        foreach (var (index, view) in scan.Views.Index())
        {
            var (column, row, _) = view.Project(scan.Detector, Part.Center());
            var ray = view.PixelPosition(scan.Detector, (int)column, (int)row) - view.Source;
            Assert.True(box.Intersect(view.Source, ray, out var enter, out var leave));
            var found = lengths[index * scan.Detector.Pixels + (int)row * scan.Detector.Columns + (int)column];
            Assert.InRange(found / ((leave - enter) * ray.Length()), 0.98, 1.02);
        }
    }

    [Fact]
    public void A_nested_run_resumes_to_the_same_bytes()
    {
        var scan = Scan(12, 0);
        var projections = new WaterPhantom().Project(scan);
        var settings = new ReconstructionSettings
        {
            Method = PenalizedSolver.Likelihood,
            Iterations = 4,
            Outer = Outer,
        };
        var first = Reconstructor.Start(settings, SmallPart(), scan, projections);
        first.Step(Workers.Shared);
        first.Step(Workers.Shared);

        var second = Reconstructor.Resume(settings, SmallPart(), scan, projections, first.Save());
        while (!second.IsDone)
            second.Step(Workers.Serial);

        Assert.Equal(Reconstructor.Run(settings, SmallPart(), scan, projections, Workers.Shared).Values, second.Image());
    }

    private static VoxelGrid SmallPart() => Part with { Nx = 4, Ny = 4, Nz = 4 };

    private static double Rms(double[] values) => Math.Sqrt(values.Average(value => value * value));

    /// <summary>The differences in each shell of voxels, from the volume's faces inward.</summary>
    private static double[][] ErrorsHuByDepth(Volume found, Volume wanted)
    {
        const int Side = 16;
        static int Depth(int index) =>
            new[] { index % Side, index / Side % Side, index / Side / Side }.Min(at => Math.Min(at, Side - 1 - at));
        return
        [
            .. Enumerable
                .Range(0, found.Values.Length)
                .GroupBy(Depth, index => 1000 * (found.Values[index] - wanted.Values[index]) / WaterPhantom.Water)
                .OrderBy(layer => layer.Key)
                .Select(layer => layer.ToArray()),
        ];
    }
}
