using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Orbits;
using CbctGrid.Core.Spectra;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection;
using CbctGrid.Reconstruction.Polychromatic;
using CbctGrid.Reconstruction.Solving;

namespace CbctGrid.Reconstruction.Tests.Corrections;

/// <summary>
/// One slice of water inside a skull, seen over 200 degrees. Its data come from a plain sum in double precision.
/// </summary>
internal static class FanBeamHead
{
    public static Material Bone { get; } = MaterialLibrary.Find("cortical-bone")!;

    public static Material Iron { get; } = MaterialLibrary.Find("Fe")!;

    public static VoxelGrid Grid { get; } = VoxelGrid.Centered(64, 64, 1, new(4, 4, 4));

    public static ScanGeometry Scan { get; } =
        new CArm(785, 1200, new(154, 1), 2.464, 2.464).Scan(OrbitFamilies.Circle(124, 0, 200));

    public static Spectrum Beam { get; } = Shaped(108);

    public static PolychromaticModel Model { get; } = new([Beam], [MaterialLibrary.Water, Bone], Beam.MeanKev());

    public static Spectrum Shaped(double highestKev)
    {
        double[] energies = [.. Enumerable.Range(0, 40).Select(bin => 29.0 + 2 * bin).Where(keV => keV < highestKev)];
        return new Spectrum(
            energies,
            [.. energies.Select(keV => (highestKev - keV) * Math.Exp(-0.2 * Iron.MassAttenuation(keV)))]
        ).Normalized();
    }

    public static float[] Draw(VoxelGrid grid, Func<Point3, double> density) =>
        [.. Enumerable.Range(0, (int)grid.Count).Select(n => (float)density(grid.Position(n % grid.Nx, n / grid.Nx, 0)))];

    public static double Head(Point3 at) =>
        at.FromOrigin().Length() switch
        {
            < 80 => 1,
            < 90 => 1.92,
            _ => 0,
        };

    public static float[] Project(Func<Point3, double> density, VoxelGrid? grid = null, Func<int, Spectrum>? beamOfView = null)
    {
        var (densities, projector) = (Draw(grid ?? Grid, density), Projector.Create(grid ?? Grid, Scan));
        var paths = new[] { MaterialLibrary.Water, Bone, Iron }
            .Select(
                (material, index) =>
                {
                    var path = new float[Scan.Rays];
                    projector.Forward(
                        [
                            .. densities.Select(value =>
                                (
                                    value > 3 ? 2
                                    : value > 1.5 ? 1
                                    : 0
                                ) == index
                                    ? value
                                    : 0
                            ),
                        ],
                        path,
                        Workers.Serial
                    );
                    return (Curve: Beam.EnergiesKev.Select(keV => material.MassAttenuation(keV) / 10).ToArray(), Path: path);
                }
            )
            .ToArray();
        var beams = Scan.Views.Select((_, view) => beamOfView?.Invoke(view) ?? Beam).ToArray();
        return
        [
            .. Enumerable
                .Range(0, (int)Scan.Rays)
                .Select(ray =>
                    (float)
                        -Math.Log(
                            beams[ray / Scan.Detector.Pixels]
                                .Weights.Select(
                                    (weight, line) => weight * Math.Exp(-paths.Sum(each => each.Curve[line] * each.Path[ray]))
                                )
                                .Sum()
                        )
                ),
        ];
    }

    public static PolychromaticSolver Start(PolychromaticModel model, float[] data, VoxelGrid? grid = null) =>
        (PolychromaticSolver)
            Reconstructor.Start(
                new()
                {
                    Method = PolychromaticSolver.Kind,
                    Polychromatic = model,
                    Iterations = 40,
                    Subsets = 124,
                    Beta = 0,
                    PhotonsPerPixel = 1,
                },
                grid ?? Grid,
                Scan,
                data
            );

    /// <summary>The densities.</summary>
    public static float[] Finish(this PolychromaticSolver solver)
    {
        while (!solver.IsDone)
            solver.Step(Workers.Serial);
        return [.. solver.Volume.Select(value => (float)(value / solver.Settings.Polychromatic!.Unit()))];
    }

    public static double[] Between(this float[] densities, double fromMm, double toMm) =>
        [
            .. densities
                .Zip(Draw(Grid, at => at.FromOrigin().Length()))
                .Where(voxel => voxel.Second >= fromMm && voxel.Second < toMm)
                .Select(voxel => (double)voxel.First),
        ];

    public static double Cupping(this float[] densities) =>
        densities.Between(60, 70).Average() - densities.Between(0, 20).Average();

    public static double WaterMean(this float[] densities) => densities.Between(0, 70).Average();

    public static double WaterError(this float[] densities, Func<Point3, double>? truth = null) =>
        Math.Sqrt(
            densities
                .Between(0, 70)
                .Zip(Draw(Grid, truth ?? Head).Between(0, 70))
                .Where(voxel => voxel.Second == 1)
                .Average(voxel => Math.Pow(voxel.First - 1, 2))
        );
}
