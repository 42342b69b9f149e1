using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Phantoms.Patients;
using CbctGrid.Core.Volumes;
using CbctGrid.Reconstruction.Corrections;
using CbctGrid.Studies.Corrections;
using CbctGrid.Studies.Steps;

namespace CbctGrid.Studies.Measures;

/// <summary>The phantom's own attenuation, on an image's grid and for its beam.</summary>
internal sealed class TruthVolumeStep(ScanImage image, PhantomStep phantom) : Step
{
    public override string Activity => "phantom";

    public override IReadOnlyList<Step> Inputs => [phantom];

    public override StepCost Cost =>
        new(1e-7 * Volume.Grid.Count, 4 * Volume.Grid.Count + 5 * phantom.VoxelCount, 4 * Volume.Grid.Count);

    public StoredArray Volume => StoredArray.Of(this, image.Volume.Grid);

    protected override object Identity =>
        new
        {
            AlgorithmVersions.Phantom,
            Truth = phantom.Key,
            image.Volume.Grid,
            image.Spectrum,
        };

    public float[] Sample(StepContext context) =>
        PhantomSampler
            .Sample(
                phantom.Load(context),
                image.Volume.Grid,
                material => image.Spectrum.Mean(material.Attenuation),
                context.Workers
            )
            .Values;

    public override void Run(StepContext context, Stream result) => result.WriteFloats(Sample(context));
}

/// <summary>Compares a volume with the phantom's own attenuation, in the real patient only.</summary>
internal abstract class TruthStep(ScanImage image, PhantomStep phantom, MeasuredRegion? region) : MeasureStep
{
    private const int Groups = 16;

    /// <summary>Denser than air and most padding, yet thinner than lung.</summary>
    private const double LeastShareOfWater = 0.1;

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

    protected bool IsBody(float truth) => truth >= LeastShareOfWater * Water;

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
        var (above, below, grid) = (new double[Groups], new double[Groups], Grid);
        for (var voxel = 0; voxel < grid.Count; voxel++)
        {
            var ((slice, row), (top, bottom)) = (Math.DivRem(voxel / grid.Nx, grid.Ny), ofVoxel(voxel));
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

/// <summary>The RMS error inside the body and the measured region.</summary>
internal sealed class ErrorStep(ScanImage image, PhantomStep phantom, MeasuredRegion region) : TruthStep(image, phantom, region)
{
    public override IEnumerable<string> Metrics => ["rmse_hu", "rmse_per_mm"];

    protected override object What => "error";

    protected override Findings Compare(float[] found, float[] truth, StepContext context)
    {
        var counted = Counted(context);
        var rmse = Ratio(
            voxel => counted[voxel] && IsBody(truth[voxel]) ? (Math.Pow(found[voxel] - truth[voxel], 2), 1) : default,
            Math.Sqrt
        );
        return new() { Metrics = { ["rmse_hu"] = rmse.Scaled(1000 / Water), ["rmse_per_mm"] = rmse } };
    }
}

/// <summary>
/// The mean size of the difference from a scan without scatter or noise, inside the body and the measured region.
/// </summary>
internal sealed class ScatterErrorStep(ScanImage image, ScanImage clean, PhantomStep phantom, MeasuredRegion region)
    : TruthStep(image, phantom, region)
{
    public override IReadOnlyList<Step> Inputs => [.. base.Inputs, clean.Volume.Producer];

    public override IEnumerable<string> Metrics => [CorrectionMetrics.ScatterError];

    protected override object What => "scatter error";

    protected override Findings Compare(float[] found, float[] truth, StepContext context)
    {
        var wanted = clean.Volume.Read(context).Values;
        var counted = Counted(context);
        var error = Ratio(voxel =>
            counted[voxel] && IsBody(truth[voxel]) ? (Math.Abs(found[voxel] - wanted[voxel]), 1) : default
        );
        return new() { Metrics = { [CorrectionMetrics.ScatterError] = error.Scaled(1000 / Water) } };
    }
}

/// <summary>The RMS error inside the measured field, and how well the body's outline is found, also beside that field.</summary>
internal sealed class TruncationStep(ScanImage image, MeasuredField field, PhantomStep phantom, MeasuredRegion? region)
    : TruthStep(image, phantom, region)
{
    /// <summary>This is -600 HU.</summary>
    private const double OutlineShareOfWater = 0.4;

    private readonly MeasuredField measured = field;

    public override IEnumerable<string> Metrics => [CorrectionMetrics.FieldError, CorrectionMetrics.BodyDice];

    protected override object What => new { Truncation = measured };

    protected override Findings Compare(float[] found, float[] truth, StepContext context)
    {
        var (inField, inCone) = (measured.SeenByAll(Grid, context.Workers), measured.Rows().SeenByAll(Grid, context.Workers));
        int Inside(float[] values, int voxel) => inCone[voxel] && values[voxel] > OutlineShareOfWater * Water ? 1 : 0;
        var counted = Counted(context);
        var error = Ratio(
            voxel => inField[voxel] && counted[voxel] ? (Math.Pow(found[voxel] - truth[voxel], 2), 1) : default,
            Math.Sqrt
        );
        var dice = Ratio(voxel => (2 * Inside(found, voxel) * Inside(truth, voxel), Inside(found, voxel) + Inside(truth, voxel)));
        return new()
        {
            Metrics = { [CorrectionMetrics.FieldError] = error.Scaled(1000 / Water), [CorrectionMetrics.BodyDice] = dice },
        };
    }
}
