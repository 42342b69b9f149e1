using CbctGrid.Api;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Pipeline.Volumes;
using CbctGrid.Results.Outputs;
using CbctGrid.Studies.Tests.Scenes;

namespace CbctGrid.Studies.Tests.SameAnswer;

/// <summary>The frame of the outputs moves their volumes, and changes nothing else.</summary>
public sealed class OutputFrameTests : IDisposable
{
    private static readonly Vec3 Isocenter = new(34, -160, 424);

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [SlowFact]
    public void The_patients_frame_moves_every_volume_by_the_transform_and_all_readers_follow()
    {
        scratch.Save("ct.nrrd", DrawnCt.Make(slices: 12));
        var inScanner = Run("scanner")["a"];
        var inPatient = Run("patient")["a"];

        Assert.Equal(inScanner.Metrics, inPatient.Metrics);
        Assert.Equal([34, -160, 424, 1], inPatient.PatientFromScanner!.Select(row => row[3]));
        Assert.Equal(
            inScanner.ReadVolume("dose").PositionMm(0).Z + Isocenter.Z,
            inPatient.ReadVolume("dose").PositionMm(0).Z,
            1e-9
        );

        var viewed = new FolderOutput(scratch["patient"]);
        var units = new SortedDictionary<string, string?>(StringComparer.Ordinal);
        foreach (var path in viewed.Files.Keys.Where(path => path.EndsWith(".nrrd", StringComparison.Ordinal)))
        {
            var before = VolumeFormats.Open(scratch[$"scanner/{path}"]);
            var after = VolumeFormats.Open(scratch[$"patient/{path}"]);
            var isVolume = !path.Contains("projections");
            Assert.Equal(before.Read().Values, after.Read().Values);
            Assert.Equal(0, (after.Grid.Origin - before.Grid.Origin - (isVolume ? Isocenter : default)).Length(), 1e-9);
            Assert.Equal(isVolume ? new(CoordinateFrame.Scanner, Isocenter) : null, before.Facts.Placement);
            Assert.Equal(isVolume ? PatientPosition.FeetFirstSupine : null, after.Facts.Position);
            if (isVolume && path.StartsWith("orbits", StringComparison.Ordinal))
                Assert.True(viewed.Volumes[path].Grid.Matches(before.Grid), $"The viewer misplaces {path}.");
            units[path.Replace("orbits/a/", "")] = after.Facts.Unit;
        }

        string[] names =
        [
            "volume",
            "volume_hu",
            "dose",
            "dose_density",
            "dose_skin",
            "ambient_dose",
            "dose-sum/dose",
            "projections",
        ];
        Assert.Equal(["1/mm", "HU", "mGy", "g/cm3", "mGy", "mSv", "mGy", null], names.Select(name => units[$"{name}.nrrd"]));

        // What 'cbctgrid measure' does with a reference.
        var said = new List<string>();
        var reader = new VolumeReader(new(), said.Add, CancellationToken.None);
        foreach (var (one, other) in new[] { ("scanner", "patient"), ("patient", "scanner") })
        {
            var subject = reader.Open(scratch[$"{one}/orbits/a/volume.nrrd"]);
            Assert.Equal(
                subject.Volume.Values,
                subject.Beside(scratch[$"{other}/orbits/a/volume.nrrd"], Interpolation.Linear).Values
            );
        }

        Assert.Empty(said);
    }

    private StudyResult Run(string frame) =>
        Study
            .Parse(
                $$"""
                scanner: {preset: zeego, detector: {pixels: [24, 12], pixel_mm: 10}, beam: {energy_kev: 60}, exposure: {air_kerma_mgy: 2} }
                phantom: {file: ct.nrrd, position: feet-first-supine, isocenter_mm: [34, -160, 424]}
                orbits: [{name: a, type: circle, views: 8}]
                reconstruct: {method: fdk, voxel_mm: 8, hu: true}
                measure: [rmse, dose]
                dose: {voxel_mm: 16, histories: 2e4, plane: {}, sum: {a: 2} }
                outputs: {frame: {{frame}} }
                """,
                scratch.Folder
            )
            .Run(scratch[frame], new() { UseGpu = false, Log = _ => { } }, TestContext.Current.CancellationToken);
}
