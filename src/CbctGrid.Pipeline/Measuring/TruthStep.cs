using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Images;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Pipeline.Setups;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Measuring;

/// <summary>Compares a volume with the phantom's own attenuation, in the real patient only.</summary>
internal abstract class TruthStep(ScanImage image, PhantomStep phantom, MeasuredRegion? region) : MeasureStep
{
    private const int Groups = 16;

    /// <summary>Denser than air and most padding, yet thinner than lung.</summary>
    private const double MinFractionOfWater = 0.1;

    public override IReadOnlyList<Step> Inputs => [image.Volume.Producer, phantom];

    public override StepCost Cost => new(1e-7 * Grid.Count, 13 * Grid.Count + 5 * phantom.VoxelCount);

    protected VoxelGrid Grid => image.Volume.Grid;

    protected double Water { get; } = image.Water;

    protected sealed override object Subject =>
        new
        {
            What,
            Inputs = Inputs.Select(step => step.Key),
            image.Spectrum,
            Region = region?.Identity,
        };

    protected abstract object What { get; }

    protected bool IsBody(float truth) => truth >= MinFractionOfWater * Water;

    /// <summary>The voxels of the region that are neither support, room, nor a CT's continuation.</summary>
    protected bool[] Counted(StepContext context)
    {
        var inRegion = region?.Mask(context);
        var counted = new bool[Grid.Count];
        var patient = phantom.Patient;
        var foreign = phantom.Bodies.Except(patient.Bodies).Select(body => new ShapeTracer(body.Shape)).ToArray();
        var anatomy = (phantom.Voxels as FileSource)?.Anatomy;
        bool IsForeign(Point3 point)
        {
            var isSuspect = anatomy is not null && (anatomy.Beyond(point) != 0 || anatomy.PartAt(point) == CtPart.Couch);
            return (isSuspect || Array.Exists(foreign, solid => solid.Gauge(point) <= 1)) && !patient.Holds(point);
        }

        var grid = Grid;
        context.Workers.For(grid.Nz, k =>
        {
            for (var voxel = grid.IndexOf(0, 0, k); voxel < grid.IndexOf(0, 0, k + 1); voxel++)
                counted[voxel] =
                    inRegion?[voxel] is not false && ((anatomy is null && foreign is []) || !IsForeign(grid.PositionOf(voxel)));
        });
        return counted;
    }

    protected sealed override Findings Measure(StepContext context) =>
        Compare(image.Volume.Read(context).Values, new TruthVolumeStep(image, phantom).Sample(context), context);

    protected abstract Findings Compare(float[] found, float[] truth, StepContext context);

    /// <summary>A function of the ratio of two sums over the voxels.</summary>
    protected Estimate Ratio(Func<int, (double Above, double Below)> ofVoxel, Func<double, double>? then = null)
    {
        // Rows are dealt to the groups in turn, so each group samples the whole body and their spread is noise, not anatomy.
        var above = new double[Groups];
        var below = new double[Groups];
        var grid = Grid;
        for (var voxel = 0; voxel < grid.Count; voxel++)
        {
            var (slice, row) = Math.DivRem(voxel / grid.Nx, grid.Ny);
            var (top, bottom) = ofVoxel(voxel);
            above[(row + 5 * slice) % Groups] += top;
            below[(row + 5 * slice) % Groups] += bottom;
        }

        if (below.Count(sum => sum > 0) < 2)
            throw new InputException(
                "The error cannot be measured, because no part of the patient is both in the volume and in the measured region, which by "
                    + "default is what all orbits see. Move or enlarge the volume, or set measurement.region."
            );
        then ??= ratio => ratio;
        return Estimate.Jackknife(
            then(above.Sum() / below.Sum()),
            [.. above.Zip(below, (top, bottom) => then((above.Sum() - top) / (below.Sum() - bottom)))]
        );
    }
}
