using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Scenes;

/// <summary>One plane through a scene.</summary>
/// <param name="Name">Axial, coronal or sagittal.</param>
/// <param name="Density">In g/cm3.</param>
/// <param name="Parts">Each pixel's <see cref="ScenePart"/>, as a number.</param>
internal sealed record ScenePlane(string Name, Picture Density, Picture Parts);

/// <summary>What was made of a CT.</summary>
/// <param name="BodyKg">Of the body within the CT.</param>
/// <param name="CouchKg">Of the couch within the CT, if it is kept.</param>
/// <param name="Organs">Of the segmentation, if there is one.</param>
/// <param name="TaskOrgans">The organ in which each task lies, if any.</param>
/// <param name="Planes">Through the isocentre.</param>
internal sealed record PatientFindings(
    double BodyKg,
    double CouchKg,
    Organ[] Organs,
    OrderedDictionary<string, string?> TaskOrgans,
    ScenePlane[] Planes
);

/// <summary>
/// Weighs and pictures the parts of a scene that comes from a file, so that its user can see what was found and invented.
/// </summary>
internal sealed class PatientStep(
    PhantomStep phantom,
    FileSource source,
    PatientPosition position,
    Segmentation? segmentation,
    IReadOnlyList<(string Name, Point3 Center)> tasks
) : Step
{
    private const int PixelsAcross = 240;

    public override string Activity => "phantom";

    public override IReadOnlyList<Step> Inputs => [phantom];

    public override StepCost Cost =>
        new(0.2 + 2e-8 * phantom.VoxelCount, 5 * phantom.VoxelCount + 4 * (segmentation?.Labels.Grid.Count ?? 0), 2_000_000);

    public FilePlacement Placement => source.Placement;

    public PatientPosition Position => position;

    protected override object Identity =>
        new
        {
            AlgorithmVersions.PatientFile,
            Patient = phantom.Key,
            segmentation,
            Tasks = tasks.Select(task => new { task.Name, task.Center }),
        };

    public PatientFindings Read(IStepResults results) => results.ReadJson<PatientFindings>(this);

    public override void Run(StepContext context, Stream result)
    {
        var matter = phantom.Load(context);
        var labels = segmentation is null ? null : context.Read(segmentation.Labels);
        var organs = tasks.Select(task =>
            KeyValuePair.Create(task.Name, segmentation?.OrganAt(labels!, task.Center - Placement.Shift))
        );
        result.WriteJson(
            new PatientFindings(
                Kilograms(matter.Voxels!, ScenePart.Patient),
                Kilograms(matter.Voxels!, ScenePart.Support),
                segmentation?.Organs(labels!, Placement.Survey) ?? [],
                new(organs),
                [.. Picture.Planes.Select(plane => Plane(matter, plane.Name, plane.Normal))]
            )
        );
    }

    private double Kilograms(VoxelPhantom voxels, ScenePart part)
    {
        var counts = voxels.Tissues.Select(tissue => phantom.PartOf(tissue.Label) == part).ToArray();
        var tissues = voxels.TissueIndices;
        var densities = voxels.Densities;
        var sum = 0.0;
        for (var voxel = 0; voxel < densities.Length; voxel++)
        {
            if (
                counts[tissues[voxel]] && (part == ScenePart.Patient || source.Anatomy.Beyond(voxels.Grid.PositionOf(voxel)) == 0)
            )
                sum += densities[voxel];
        }

        return sum * voxels.Grid.Steps.Determinant() / 1e6;
    }

    private ScenePlane Plane(Phantom matter, string name, int normal)
    {
        var box = phantom.MatterBounds() ?? source.Grid.Bounds();
        var pixel = Enumerable.Range(0, 3).Max(axis => box.Size()[axis]) / PixelsAcross;
        int Count(int axis) => axis == normal ? 1 : (int)Math.Ceiling(box.Size()[axis] / pixel) + 2;
        var level = Math.Clamp(0, box.Min[normal] + pixel, Math.Max(box.Min[normal] + pixel, box.Max[normal] - pixel));
        var center = box.Center() + (level - box.Center()[normal]) * Vec3.Unit(normal);
        var grid = VoxelGrid.Centered(Count(0), Count(1), Count(2), new(pixel, pixel, pixel), center);

        var tracers = matter.Bodies.Select(body => new ShapeTracer(body.Shape)).ToList();
        var density = new Volume(grid);
        var parts = new Volume(grid);
        for (var index = 0; index < grid.Count; index++)
        {
            var point = grid.PositionOf(index);
            var body = matter.Bodies.ElementAtOrDefault(tracers.FindLastIndex(tracer => tracer.Gauge(point) <= 1));
            var label = body?.Label ?? matter.Voxels!.LabelAt(point);
            density.Values[index] = (float)((body?.Material ?? matter.Voxels!.MaterialAt(point))?.Density ?? 0);
            parts.Values[index] = (int)(label is null ? ScenePart.Room : phantom.PartOf(label));
        }

        return new(name, Picture.Slice(density, normal, 0), Picture.Slice(parts, normal, 0));
    }
}
