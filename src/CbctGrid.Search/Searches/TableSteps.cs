using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Methods.Measures;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Pipeline.Scenes;
using CbctGrid.Planning.Tasks;
using CbctGrid.Results;
using CbctGrid.Search.Tasks;
using CbctGrid.Specs;
using CbctGrid.Steps;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Search.Searches;

/// <summary>
/// The rays through one task from every direction. Of the scan it takes the phantom and the scanner, not the views.
/// </summary>
internal sealed class RayTableStep(TaskSet tasks, int task, Acquisition scan) : Step
{
    public override string Activity => "tables";

    public override IReadOnlyList<Step> Inputs => [scan.Phantom];

    public override StepCost Cost => new(1 + 2e-6 * scan.Phantom.VoxelCount, 41 * scan.Phantom.VoxelCount + 150_000_000, 400_000);

    protected override object Identity =>
        new
        {
            Rays = tasks.Key,
            task,
            scan.Phantom.Key,
        };

    public DirectionTable Read(IStepResults results) => results.ReadJson<DirectionTable>(this);

    public override void Run(StepContext context, Stream result) =>
        result.WriteJson(tasks.Rays(task, scan, context).Tabulate(tasks.Chain.Arm, context.Workers));
}

/// <summary>
/// The doses that a level view gives from every direction, per photon in a steradian, from one Monte Carlo run for each.
/// </summary>
internal sealed class DoseTable
{
    /// <summary>The channel of the energy imparted, which is what equal dose makes equal.</summary>
    public const int Imparted = 1;

    // Keeps these histories apart from those of any orbit.
    private const long Purpose = 0x7461626C65;

    private readonly Acquisition scan;
    private readonly CArm arm;
    private readonly Point3[] points;
    private readonly string[] labels;
    private readonly int columns;
    private readonly long histories;

    public DoseTable(Acquisition scan, CArm arm, IReadOnlyList<PointSpec> staff, SearchSpec spec)
    {
        this.scan = scan;
        this.arm = arm;
        columns = 2 * (int)Math.Ceiling(180 / spec.DoseSpacingDeg);
        histories = spec.DoseHistories;
        points = [.. staff.Select(point => point.Position())];
        labels = [.. scan.Phantom.Labels.Where(label => scan.Phantom.PartOf(label) == ScenePart.Patient)];
        Keys =
        [
            DoseMetrics.MeanDose,
            DoseMetrics.Imparted,
            .. labels.Select(label => MetricKeys.Of(DoseMetrics.MeanDose, label)),
            .. staff.Select(point => MetricKeys.Of(DoseMetrics.AirKerma, point.Name)),
        ];
        Step = new GroupStep(
            StepKind.MonteCarlo,
            "photons",
            [.. Enumerable.Range(0, DirectionTable.RowsFor(columns)).Select(row => new RowStep(this, row))]
        );
    }

    /// <summary>The metric of each channel, starting with the patient's mean dose.</summary>
    public IReadOnlyList<string> Keys { get; }

    public Step Step { get; }

    public (DirectionTable Means, DirectionTable Errors) Read(IStepResults results)
    {
        var doses = Step.Inputs.SelectMany(results.ReadJson<Estimate[]>).ToArray();
        return (
            new(columns, [.. doses.Select(dose => (float)dose.Value)]),
            new(columns, [.. doses.Select(dose => (float)dose.Stderr)])
        );
    }

    private Estimate[] Simulate(int node, Direction direction, StepContext context)
    {
        var simulation = scan.Transport(context);
        var view = arm.ViewAt(Pose.At(direction.AzimuthDeg, direction.ElevationDeg));
        var tally = simulation.NewDose(new(Points: points));
        simulation.Run(Batch.Cut(view, scan.Seed ^ Purpose, node, histories), _ => null, tally, context.Workers);
        var photons = scan.Beam.FieldOf(view, arm.Detector).SolidAngle(view);
        var grams = scan.Phantom.LabelGrams(context);
        Estimate Dose(params string[] wanted)
        {
            int[] parts =
            [
                .. Enumerable
                    .Range(0, simulation.Scene.Labels.Count)
                    .Where(label => grams[label] > 0 && wanted.Contains(simulation.Scene.Labels[label])),
            ];
            return parts.Length == 0
                ? default
                : DoseMap.Milligray(tally.LabelEnergyEv(parts), parts.Sum(label => grams[label]), photons);
        }

        return
        [
            Dose(labels),
            tally.Imparted(scan.Phantom, context, photons),
            .. labels.Select(label => Dose(label)),
            .. points.Select((_, point) => tally.AirKerma(point).Scaled(photons)),
        ];
    }

    private sealed class RowStep(DoseTable table, int row) : Step
    {
        public override string Activity => "photons";

        public override IReadOnlyList<Step> Inputs => [table.scan.Phantom];

        public override StepCost Cost =>
            new(
                4e-7 * table.columns * table.histories * (1 + 0.2 * table.points.Length),
                9 * table.scan.Phantom.VoxelCount + 50_000_000,
                50_000
            );

        protected override object Identity =>
            new
            {
                Versions = new[]
                {
                    AlgorithmVersions.Planning,
                    AlgorithmVersions.Transport,
                    AlgorithmVersions.PhotonTables,
                    AlgorithmVersions.Dose,
                },
                table.scan.Phantom.Key,
                table.scan.Beam,
                Table = new
                {
                    table.scan.Seed,
                    table.arm,
                    table.points,
                    table.columns,
                    table.histories,
                    row,
                },
            };

        public override void Run(StepContext context, Stream result) =>
            result.WriteJson(
                DirectionTable
                    .Nodes(table.columns)
                    .Index()
                    .Skip(row * table.columns)
                    .Take(table.columns)
                    .SelectMany(node => table.Simulate(node.Index, node.Item, context))
                    .ToArray()
            );
    }
}
