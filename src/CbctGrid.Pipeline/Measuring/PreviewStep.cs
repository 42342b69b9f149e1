using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Images;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Measuring;

/// <summary>The first projection, the three middle planes of the volume, and how the reconstruction converged.</summary>
internal sealed class PreviewStep(StoredArray projections, ScanImage? image) : MeasureStep
{
    public const string ProjectionPicture = "projection";
    public const string ResidualCurve = "residual";

    public override IReadOnlyList<Step> Inputs =>
        [.. new[] { projections.Producer, image?.Step, image?.Volume.Producer }.OfType<Step>()];

    public override StepCost Cost =>
        new(0.1, 3 * sizeof(float) * ((long)projections.Grid.Nx * projections.Grid.Ny + FacesOf(image?.Volume.Grid ?? default)));

    protected override object Subject => new { Preview = projections.Producer.Key, Volume = image?.Volume.Producer.Key };

    /// <summary>The first view of a stack, with its last row at the top.</summary>
    public static Picture FirstView(StoredArray stack, IStepResults results)
    {
        var grid = stack.Grid;
        var spacing = stack.Grid.Spacing();
        var view = stack.Read(results, 0, grid.Nx * grid.Ny);
        return Picture.Sampled(grid.Nx, grid.Ny, spacing.X, spacing.Y, (x, y) => view[(grid.Ny - 1 - y) * grid.Nx + x]);
    }

    protected override Findings Measure(StepContext context)
    {
        var findings = new Findings { Pictures = { [ProjectionPicture] = FirstView(projections, context) } };
        if (image is null)
            return findings;
        var planes = MiddlePlanes(image.Volume, context);
        foreach (var (name, normal) in Picture.Planes)
            findings.Pictures[name] = Picture.Slice(planes[normal], normal, 0);
        if (image.Step?.Residuals(context) is { Length: > 1 } residuals)
            findings.Curves[ResidualCurve] = new([.. residuals.Select((_, index) => index + 1.0)], residuals, []);
        return findings;
    }

    private static long FacesOf(VoxelGrid grid) => (long)grid.Nx * grid.Ny + (long)grid.Nz * (grid.Nx + grid.Ny);

    /// <summary>The middle plane across each axis, as a volume that is one voxel thick. The whole is never held.</summary>
    private static Volume[] MiddlePlanes(StoredArray array, IStepResults results)
    {
        var grid = array.Grid;
        var (nx, ny, nz) = (grid.Nx, grid.Ny, grid.Nz);
        var sagittal = new float[ny * nz];
        var coronal = new float[nx * nz];
        var axial = new float[nx * ny];
        var other = new float[nx * ny];
        using var reader = new ArrayReader(array.Parts, results);
        for (var z = 0; z < nz; z++)
        {
            var plane = z == nz / 2 ? axial : other;
            reader.ReadImage(z, plane);
            Array.Copy(plane, ny / 2 * nx, coronal, z * nx, nx);
            for (var y = 0; y < ny; y++)
                sagittal[z * ny + y] = plane[y * nx + nx / 2];
        }

        return [new(grid with { Nx = 1 }, sagittal), new(grid with { Ny = 1 }, coronal), new(grid with { Nz = 1 }, axial)];
    }
}
