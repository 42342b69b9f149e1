using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;
using CbctGrid.Formats;
using CbctGrid.Studies.Composition;
using CbctGrid.Studies.Tests.MonteCarlo;
using CbctGrid.Studies.Tests.Scenes;
using CbctGrid.Studies.Tests.Search;

namespace CbctGrid.Studies.Tests.SameAnswer;

/// <summary>The same answer for a CT, however it is stored and wherever it is cut.</summary>
public sealed class CtInvarianceTests : IDisposable
{
    private const string Orbits = """
        orbits:
          - {name: level, type: circle, views: 32}
          - {name: tilted, type: circle, views: 32, tilt_deg: 30}
        simulate: {noise: false}
        measure: [rmse, dose]
        dose: {voxel_mm: 16, histories: 1e5}
        rank: {by: predicted_detectability}
        """;

    private readonly Scratch scratch = new();
    private readonly MemoryStore store = new();

    public void Dispose() => scratch.Dispose();

    [SlowTheory]
    [InlineData("other axes")]
    [InlineData("padded")]
    [InlineData("dicom")]
    [InlineData("nifti")]
    public void How_a_ct_is_stored_changes_nothing(string form)
    {
        var ct = DrawnCt.Make(slices: 20);

        var plain = Run(scratch.Save("ct.nrrd", ct));
        var other = Run(Stored(ct, form));

        Same.Answer(
            plain,
            other,
            0.002,
            "predicted_detectability",
            "rmse_hu",
            "dose_mgy",
            "energy_imparted_mj",
            "dose_mgy:couch"
        );
        // Padding moves the projector's sheet against the voxels, which changes how it rounds edges of 1000 HU, but not the mean.
        Same.Image(store.Array(plain.Orbits[1], "volume"), store.Array(other.Orbits[1], "volume"), hu: form == "padded" ? 20 : 3);
        Assert.Equal(plain.Orbits[1].Plan.BeyondCt.Value, other.Orbits[1].Plan.BeyondCt.Value, 0.005);
    }

    [Fact]
    public void Cutting_the_ct_clear_of_the_task_keeps_its_scores_and_the_energy_imparted()
    {
        var whole = Run(scratch.Save("whole.nrrd", DrawnCt.Make(slices: 80)));
        var cut = Run(scratch.Save("cut.nrrd", DrawnCt.Make(slices: 8)));

        Same.Answer(whole, cut, 0.01, "predicted_detectability", "energy_imparted_mj");
        Assert.DoesNotContain("beyond the CT", Verdict.Of(whole));
        Assert.Contains("For tilted,", Verdict.Of(cut));
        Assert.Contains("invented", Verdict.Of(cut));
    }

    [SlowFact]
    public void Cutting_the_ct_clear_of_the_task_keeps_what_a_search_finds()
    {
        double Best(int slices) =>
            store
                .Screen(
                    Study(
                        scratch.Save($"{slices}.nrrd", DrawnCt.Make(slices)),
                        SmallStudy.Search("{type: circle, views: 32, samples: 200}")
                    ),
                    scratch.Folder
                )
                .Outcome.Families[0]
                .Picks[0]
                .Scores["predicted_detectability"]
                .Value;

        Assert.InRange(Best(8) / Best(80), 0.98, 1.02);
    }

    private static string Study(string file, string rest) =>
        $$"""
            scanner: {preset: zeego, detector: {pixels: [40, 24], pixel_mm: 6}, beam: {energy_kev: 60}, exposure: {air_kerma_mgy: 2} }
            phantom: {file: {{file}}, isocenter_mm: {{RandomScene.Text(DrawnCt.Middle)}} }
            tasks: [{name: lesion, type: sphere, diameter_mm: 10}]
            reconstruct: {method: penalized-likelihood, penalty: quadratic, iterations: 4, subsets: 4, voxel_mm: 4}
            {{rest}}
            """;

    private StudyResults Run(string file) => store.Run(Study(file, Orbits), scratch.Folder);

    private string Stored(Volume ct, string form)
    {
        var grid = ct.Grid;
        Volume Onto(VoxelGrid other) => Resampling.Onto(ct, other, Interpolation.Nearest, -1000, Workers.Serial);
        switch (form)
        {
            case "other axes":
                var steps = new Matrix3(-grid.Steps.Z, grid.Steps.X, -grid.Steps.Y);
                return scratch.Save(
                    "axes.nrrd",
                    Onto(new(grid.Nz, grid.Nx, grid.Ny, grid.Position(0, grid.Ny - 1, grid.Nz - 1), steps))
                );
            case "padded":
                return scratch.Save(
                    "padded.nrrd",
                    Onto(new(grid.Nx + 30, grid.Ny + 17, grid.Nz + 12, grid.Position(-9, -14, -7), grid.Steps))
                );
            case "dicom":
                DicomWriter.WriteCt(scratch["series"], ct);
                return "series";
            case "nifti":
                return scratch.Save("ct.nii.gz", ct);
            default:
                throw new ArgumentOutOfRangeException(nameof(form));
        }
    }
}
