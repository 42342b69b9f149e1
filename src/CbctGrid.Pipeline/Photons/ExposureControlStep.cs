using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Projection.Imaging;
using CbctGrid.Steps;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Scatter;

namespace CbctGrid.Pipeline.Photons;

/// <summary>
/// Automatic exposure control. Each view gets the charge that gives the target signal in the middle of its field. Where the tube
/// cannot give that charge, the voltage moves in whole kV until it can, or until its range ends. There is no lag from view to view.
/// The result is a <see cref="ControlledExposure"/>.
/// </summary>
internal sealed class ExposureControlStep : Step
{
    private const int RaysAcross = 16;
    private const int GridColumns = 64;
    private const int ViewsAtOnce = 200;

    // On an abdomen without a grid, a view's charge is then good to 2%.
    private const int ScatterHistories = 100_000;
    private const double ScatterSpacingDeg = 15;
    private const int ScatterPurpose = -50;

    private readonly Acquisition acquisition;
    private readonly ExposureGoal goal;
    private readonly ScatterPlan? scatter;

    private ExposureControlStep(Acquisition acquisition, ExposureGoal goal)
    {
        this.acquisition = acquisition;
        this.goal = goal;
        scatter = goal.Keys.Scatter ? new(acquisition, ScatterHistories, ScatterSpacingDeg, ScatterPurpose) : null;
    }

    public override string Activity => "exposure control";

    public override IReadOnlyList<Step> Inputs => scatter is null ? [acquisition.Phantom] : [acquisition.Phantom, scatter.All];

    public override StepCost Cost =>
        new(
            0.1 + (1e-3 + 1e-9 * acquisition.Phantom.VoxelCount) * acquisition.Scan.Views.Count,
            41 * acquisition.Phantom.VoxelCount + 50_000_000
        );

    protected override object Identity =>
        new
        {
            Versions = new[]
            {
                AlgorithmVersions.ExposureControl + (acquisition.Detector.Grid is null ? 0 : AlgorithmVersions.GridYield),
                acquisition.OperatorVersion,
                AlgorithmVersions.Projector,
                AlgorithmVersions.PhotonTables,
            },
            Inputs = Inputs.Select(step => step.Key),
            acquisition.Beam,
            Technique = acquisition.Technique.Key(),
            Detector = acquisition.Detector.Absorber(),
            acquisition.Scan,
            goal,
        };

    /// <summary>A scan with the step that meets its goal, if it has one.</summary>
    public static Acquisition AddedTo(Acquisition acquisition) =>
        acquisition.Goal is { } goal ? acquisition with { Control = new ExposureControlStep(acquisition, goal) } : acquisition;

    public override void Run(StepContext context, Stream result)
    {
        var technique = acquisition.Technique;
        var count = acquisition.Scan.Views.Count;
        var reachable = technique
            .Settings.Distinct()
            .SelectMany(start => Ladder(start, goal.Keys.MinKvp).Concat(Ladder(start, goal.Keys.MaxKvp)));
        var engine = acquisition.Operator(context, reachable.Distinct().Select(technique.Tube.SpectrumAt));
        var chosen = new ControlledExposure(new double?[count], new double[count], new double[count]);
        foreach (var views in Enumerable.Range(0, count).Chunk(ViewsAtOnce))
        {
            var regions = new ScanGeometry(new(RaysAcross, RaysAcross), Array.ConvertAll(views, Region));
            void Receive(int index, Func<Beam, DetectorSignal> render)
            {
                var view = views[index];
                var region = regions.Views[index];
                double Wanted(TubeSetting setting)
                {
                    var beam = technique.Tube.Emitting(acquisition.Beam, setting) with { Collimation = null };
                    var signal = render(beam);
                    var primary = signal.Mean.Average(each => (double)each) / region.ColumnStep.Cross(region.RowStep).Length();
                    primary *= 1 + GridFraction(view, region, engine.SumFor(beam).Spectrum, signal);
                    return goal.SignalPerMm2 / (primary + ScatterPerMm2(view, region, setting, context));
                }

                var setting = Choose(technique.SettingAt(view), Wanted);
                var wanted = Wanted(setting);
                chosen.Kvp[view] = setting.Kvp;
                chosen.PhotonsPerSteradian[view] = Possible(setting, wanted);
                chosen.SignalOverTarget[view] = chosen.PhotonsPerSteradian[view] / wanted;
            }

            engine.Trace(regions, subpixelRays: false, context.Workers, Receive, panelOf: index =>
                acquisition.Scan.Views[views[index]]
            );
            context.Report((views[^1] + 1.0) / count);
        }

        if (Array.FindIndex(chosen.PhotonsPerSteradian, photons => !double.IsFinite(photons)) is >= 0 and var dark)
            throw new InputException(
                $"No exposure gives the detector a signal in view {dark}. Give automatic exposure control a max_mas."
            );
        result.WriteJson(chosen);
    }

    /// <summary>From a setting to a voltage, through the whole kV between them.</summary>
    private static TubeSetting[] Ladder(TubeSetting start, double? endKvp)
    {
        if (start.Kvp is not { } from || endKvp is not { } to || from == to)
            return [start];
        var between = Enumerable.Range(0, (int)Math.Ceiling(Math.Max(from, to))).Where(kvp => kvp > Math.Min(from, to));
        return
        [
            start,
            .. (to > from ? between : between.Reverse()).Select(kvp => start with { Kvp = kvp }),
            start with
            {
                Kvp = to,
            },
        ];
    }

    private double Possible(TubeSetting setting, double photons) =>
        goal.WithinLimits(photons, acquisition.Technique.Tube.PhotonsPerMas(setting));

    /// <summary>The setting nearest to the start at which the tube can give the photons that are wanted.</summary>
    private TubeSetting Choose(TubeSetting start, Func<TubeSetting, double> wanted)
    {
        int Shortfall(TubeSetting setting)
        {
            var photons = wanted(setting);
            return photons.CompareTo(Possible(setting, photons));
        }

        var atStart = Shortfall(start);
        if (atStart == 0)
            return start;

        // The signal of one mAs rises with the voltage, so bisection finds the first rung that is not short in the same way.
        var ladder = Ladder(start, atStart > 0 ? goal.Keys.MaxKvp : goal.Keys.MinKvp);
        var failing = 0;
        var best = ladder.Length - 1;
        while (best - failing > 1)
        {
            var middle = (failing + best) / 2;
            if (Shortfall(ladder[middle]) == atStart)
                failing = middle;
            else
                best = middle;
        }

        return ladder[best];
    }

    /// <summary>A small detector in the plane of the real one: the middle of the part that the beam lights.</summary>
    private View Region(int index)
    {
        var view = acquisition.Scan.Views[index];
        var size = acquisition.Scan.Detector;
        var field = acquisition.FieldAt(index);
        (Vec3 Shift, Vec3 Step) Along(Vec3 pixelStep, int pixels, double offset, double extent)
        {
            var low = Math.Max(offset - extent / 2, -pixels * pixelStep.Length() / 2);
            var high = Math.Min(offset + extent / 2, pixels * pixelStep.Length() / 2);
            return (
                (low + high) / 2 * pixelStep.Normalized(),
                goal.Keys.Region * (high - low) / RaysAcross * pixelStep.Normalized()
            );
        }

        var across = Along(view.ColumnStep, size.Columns, field.ColumnOffset, field.Width);
        var down = Along(view.RowStep, size.Rows, field.RowOffset, field.Height);
        return new(view.Source, view.DetectorCenter + across.Shift + down.Shift, across.Step, down.Step);
    }

    /// <summary>What an anti-scatter grid scatters of a region's primary signal, over that signal.</summary>
    private double GridFraction(int index, View region, DetectedSpectrum detected, DetectorSignal signal)
    {
        if (scatter is null || acquisition.Detector.Grid is null)
            return 0;
        var (size, coarse) = ScatterImage.Tiling(acquisition.Scan.Views[index], acquisition.Scan.Detector, GridColumns);
        var column = Nearest(coarse.Project(size, region.DetectorCenter).Column, size.Columns);
        return GridScatter.Of(acquisition.Detector, detected, coarse, size)!.At(column, signal.Mean.Sum() / signal.Air.Sum());
    }

    /// <summary>The mean signal of scatter in a region, for one photon in a steradian.</summary>
    private double ScatterPerMm2(int index, View region, TubeSetting setting, IStepResults results)
    {
        if (scatter is null)
            return 0;
        var view = acquisition.Scan.Views[index];
        var image = scatter.At(index, setting.Kvp, results);
        var coarse = ScatterImage.Coarsened(view, acquisition.Scan.Detector, image.Size);
        var rays = new DetectorSize(RaysAcross, RaysAcross);
        var mean = Enumerable
            .Range(0, rays.Pixels)
            .Select(ray => coarse.Project(image.Size, region.PixelPosition(rays, ray % RaysAcross, ray / RaysAcross)))
            .Average(at =>
                (double)
                    image.Values[Nearest(at.Row, image.Size.Rows) * image.Size.Columns + Nearest(at.Column, image.Size.Columns)]
            );
        var beam = acquisition.Technique.Tube.Emitting(acquisition.BeamAt(index), setting);
        return mean
            * BeamOutput.Steradians(beam, view, acquisition.Scan.Detector)
            / coarse.ColumnStep.Cross(coarse.RowStep).Length();
    }

    private static int Nearest(double position, int count) => Math.Clamp((int)Math.Round(position), 0, count - 1);
}
