using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Spectra;
using CbctGrid.Core.Volumes;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Gpu.Checks;

/// <summary>One simulation that the CPU and a device both run.</summary>
internal sealed record TransportCase(string Name, Phantom Phantom, Beam Beam, DetectorModel Detector, DoseOptions Dose)
{
    public bool SplitsScatter { get; init; } = true;

    /// <summary>They share the histories and the dose. The first two have an image each, and any others have none.</summary>
    public int Views { get; init; } = 1;
}

/// <summary>Between them, these take every branch of the transport kernels. A new feature joins one of them.</summary>
internal static class TransportCases
{
    public static IEnumerable<TransportCase> All
    {
        get
        {
            var phantom = WithOrgans(ImagingChecks.Phantom());
            var beam = ImagingChecks.Beam();
            var dose = new DoseOptions(VoxelGrid.Centered(4, 3, 2, new(24, 24, 24)), Points: [new(-45, 70, -5), new(400, 0, 100)])
            {
                Responses = [DoseResponse.AirKerma],
            };
            var panel = new FlatPanel { Light = LightSpread.Exponential(30), FillFactor = 0.8 };
            yield return new(
                "CsI with a threshold",
                phantom,
                beam,
                new(DetectorResponse.Csi, ThresholdKev: 25) { Panel = panel },
                dose
            );
            yield return new(
                "ideal, by track length, with a heel",
                phantom,
                WithHeel(beam),
                new(),
                dose with
                {
                    TrackLength = true,
                }
            );
            var offFocus = new AntiScatterGrid(Ratio: 3, PrimaryTransmission: null)
            {
                FocusMm = 400,
                Interspace = MaterialLibrary.Aluminium,
                Cover = new(MaterialLibrary.Water, 2),
            };
            yield return new(
                "counting behind a grid",
                phantom,
                beam,
                new(DetectorResponse.Counting, ThresholdKev: 40, Grid: offFocus),
                dose
            );
            yield return new(
                "shapes on a couch in vacuum, three collimated views",
                ShapesOnCouch(),
                new(Spectrum.Monochromatic(90), Collimation: new(130, 100, 15, -10)),
                new(DetectorResponse.Csi),
                dose with
                {
                    Points = null,
                    Responses = null,
                }
            )
            {
                SplitsScatter = false,
                Views = 3,
            };
            yield return new(
                "metal in voxels, a grid of measured transmission",
                MetalInVoxels(),
                beam with
                {
                    Bowtie = null,
                },
                new(Grid: new(Ratio: 4)) { Panel = panel },
                new(TrackLength: true)
            );
            yield return new(
                "scatter kept apart in a map of part of the phantom",
                ShapesOnCouch() with
                {
                    Surroundings = MaterialLibrary.Air,
                },
                beam,
                new(),
                new(VoxelGrid.Centered(3, 4, 2, new(20, 30, 24)), TrackLength: true) { SmoothsScatter = true }
            )
            {
                SplitsScatter = false,
            };
        }
    }

    /// <summary>A beam with a heel has a long focal spot too.</summary>
    private static Beam WithHeel(Beam beam) =>
        beam with
        {
            Heel = Heel.Fit(AnodeSide.LastRow, 12, beam.Spectrum, degrees =>
                TungstenTube.Spectrum(120, 12, towardCathodeDeg: degrees)
            ),
            FocalSpotLengthMm = 8,
        };

    /// <summary>Two organs share the voxels below the middle.</summary>
    private static Phantom WithOrgans(Phantom phantom)
    {
        var voxels = phantom.Voxels!;
        var zones = Enumerable
            .Range(0, (int)voxels.Grid.Count)
            .Select(voxel => (ushort)(voxels.Grid.PositionOf(voxel).Z > 0 ? 0 : 1 + voxel % 2));
        return phantom with
        {
            Voxels = voxels with { Organs = new([new("even", [1], false), new("odd", [2], false)], [.. zones]) },
        };
    }

    /// <summary>Each kind of shape, turned and overlapping. The couch reaches into the dose map, which must leave it out.</summary>
    private static Phantom ShapesOnCouch()
    {
        var turn = Matrix3.Rotation(new Vec3(1, 2, 3).Normalized(), 25);
        return new(
            null,
            [
                new(Shape.Box(new(0, 0, 0), new(120, 100, 80)) with { WorldFromShape = turn }, MaterialLibrary.Water, "body"),
                new(
                    Shape.Ellipsoid(new(15, 0, 5), new(30, 12, 20)) with
                    {
                        WorldFromShape = turn,
                    },
                    Find("cortical-bone"),
                    "bone"
                ),
                new(Shape.Cylinder(new(5, 0, 0), 3, 60, new(1, 1, 0)), Find("Au"), "pin"),
                new(Shape.Box(new(0, 45, 0), new(160, 40, 120)), MaterialLibrary.Aluminium, "couch"),
            ],
            null
        )
        {
            AsideLabels = ["couch"],
        };
    }

    /// <summary>Water with a column of titanium and one voxel of tungsten, and no shapes.</summary>
    private static Phantom MetalInVoxels()
    {
        var grid = VoxelGrid.Centered(20, 18, 12, new(5, 5, 6));
        Tissue[] tissues = [new("water", MaterialLibrary.Water), new("stem", Find("Ti")), new("clip", Find("W"))];
        var indices = new byte[grid.Count];
        for (var z = 2; z < 10; z++)
            indices[(z * grid.Ny + 7) * grid.Nx + 6] = 1;
        indices[(6 * grid.Ny + 10) * grid.Nx + 13] = 2;
        return new(
            new(grid, tissues, indices, [.. indices.Select(index => (float)tissues[index].Material.Density)]),
            [],
            MaterialLibrary.Air
        );
    }

    private static Material Find(string name) => MaterialLibrary.Find(name)!;
}
