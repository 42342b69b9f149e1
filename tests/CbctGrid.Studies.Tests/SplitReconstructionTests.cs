using CbctGrid.Core;
using CbctGrid.Core.Threading;
using CbctGrid.Pipeline.Images;
using CbctGrid.Steps;
using CbctGrid.Studies.Composition;

namespace CbctGrid.Studies.Tests;

/// <summary>A split reconstruction has the key of the whole one, so it must store the same bytes, not merely close values.</summary>
public sealed class SplitReconstructionTests
{
    private const string Circle = "type: circle, views: 110";
    private const string Tilted = "type: circle, views: 110, tilt_deg: 25";
    private const string Wavy = "type: sinusoid, views: 110, amplitude_deg: 20";

    /// <summary>Three slabs that hold all of the phantom.</summary>
    private const string Whole = "voxels: [22, 20, 70], voxel_mm: [4, 4.4, 1.4], outer_voxel_mm: 0";

    /// <summary>So small a part of it that the detector is split too.</summary>
    private const string Detail = "voxels: [12, 12, 36], voxel_mm: [1, 1, 0.4], outer_voxel_mm: 7";

    /// <summary>The outer region, on whole images.</summary>
    private const string Most = "voxels: [20, 20, 40], voxel_mm: [3, 3, 1.5], outer_voxel_mm: 4";

    [Theory]
    [InlineData(Circle, "method: fdk, voxels: [22, 20, 70], voxel_mm: [4, 4.4, 1.4], window: hann")]
    [InlineData(
        "type: circle, views: 110, tilt_deg: 25, arc_deg: -230",
        "method: fdk, voxels: [22, 20, 70], voxel_mm: [4, 4.4, 1.4]"
    )]
    [InlineData(Circle, "method: fdk, voxels: [22, 20, 2], voxel_mm: 4")]
    [InlineData(Tilted, $"method: sirt, iterations: 3, {Whole}")]
    [InlineData(Wavy, $"method: sirt, iterations: 2, subsets: 3, non_negative: true, relaxation: 0.8, {Detail}")]
    [InlineData(Circle, $"method: sirt, iterations: 2, start_from: fdk, {Most}")]
    [InlineData("type: circle, views: 18, tilt_deg: 80", $"method: sart, iterations: 2, {Whole}")]
    [InlineData(Tilted, $"method: sirt, iterations: 50, subsets: 2, tolerance: 0.3, {Whole}")]
    [InlineData(Wavy, $"method: cgls, iterations: 12, {Whole}")]
    [InlineData(Tilted, $"method: cgls, iterations: 3, start_from: fdk, {Detail}")]
    [InlineData(Tilted, $"method: cgls, iterations: 50, target_residual: 0.3, {Most}")]
    [InlineData(Tilted, $"method: penalized-likelihood, iterations: 3, {Whole}")]
    [InlineData(Wavy, $"method: penalized-likelihood, iterations: 2, penalty: quadratic, {Detail}")]
    [InlineData(Wavy, $"method: total-variation, iterations: 3, momentum: false, subsets: 1, {Most}")]
    [InlineData(
        $"{Tilted}, technique: {{automatic: {{detector_air_kerma_ugy: 0.36}} }}",
        $"method: penalized-likelihood, iterations: 2, {Whole}"
    )]
    public void Every_method_stores_the_same_bytes_split_as_whole(string orbit, string reconstruct)
    {
        var isDetail = reconstruct.Contains(Detail, StringComparison.Ordinal);
        var step = ReconstructionOf(
            isDetail ? Plan(orbit, reconstruct, "pixels: [138, 105], pixel_mm: 1.5") : Plan(orbit, reconstruct)
        );
        Assert.Equal(isDetail, step.Nested?.PackedScan.Rays < step.Scan.Rays);
        CheckSplit(step);
    }

    [Fact]
    public void What_a_measure_has_recorded_and_the_unknowns_of_the_outer_region_are_the_same_too()
    {
        const string Study = """
            scanner: {preset: zeego, detector: {pixels: 76, pixel_mm: 2}, beam: {energy_kev: 60}}
            phantom: {preset: slanted-wire, radius_mm: 33, wires: [{length_mm: 56}]}
            orbits: [{name: flat, type: circle, views: 40}]
            reconstruct: {method: sirt, iterations: 4, subsets: 2, voxels: 48, voxel_mm: 1.5}
            measure: [mtf]
            """;
        var recording = ReconstructionOf(LocalStudy.OfText("study.yaml", Study, ".").Plan);
        Assert.NotNull(recording.Recording);
        CheckSplit(recording);

        var keeping = ReconstructionOf(Plan(Tilted, $"method: penalized-likelihood, iterations: 1, {Most}")).Perturbed(null);
        Assert.NotEqual(keeping.Volume.Grid, keeping.Unknowns.Grid);
        CheckSplit(keeping);
    }

    [Theory]
    [InlineData("sirt")]
    [InlineData("cgls")]
    public void Neither_the_store_nor_the_search_for_its_place_grows_with_the_iterations(string method)
    {
        (long Bytes, int Looks) BrokenNearTheEnd(int iterations)
        {
            var step = Small(method, iterations);
            var unbroken = new Store();
            unbroken.Finish(step.Divided!);

            var store = new Store { BreaksAfter = unbroken.Computed.Count - 7 };
            Assert.Throws<OperationCanceledException>(() => store.Finish(step.Divided!));
            var held = store.HeldBytes();
            store.Looks = 0;
            store.Finish(step);
            var looks = store.Looks;
            Assert.Equal(unbroken.Computed.Count, store.Computed.Count);
            Assert.Equal(unbroken.Bytes(step), store.Bytes(step));
            Assert.Equal(0, store.HeldJobs());
            Assert.InRange(held, 0.4 * step.Divided!.Overall.TransientBytes, 1.05 * step.Divided.Overall.TransientBytes);
            return (held, looks);
        }

        var few = BrokenNearTheEnd(20);
        var many = BrokenNearTheEnd(180);
        Assert.InRange(many.Bytes, few.Bytes, 1.05 * few.Bytes);
        Assert.InRange(many.Looks, few.Looks - 20, few.Looks + 20);
    }

    [Theory]
    [InlineData("cgls")]
    [InlineData("penalized-likelihood")]
    public void Whichever_of_its_stored_results_is_lost_it_ends_with_the_same_bytes(string method)
    {
        var step = Small(method, 18);
        var unbroken = new Store();
        unbroken.Finish(step);
        Store Broken()
        {
            var store = new Store { BreaksAfter = 60 };
            Assert.Throws<OperationCanceledException>(() => store.Finish(step.Divided!));
            return store;
        }

        var sample = Broken();
        var held = sample.Computed.OfType<SplitJob>().Where(sample.Has).ToArray();
        Assert.InRange(held.Length, 3, 8);
        foreach (var lost in held)
        {
            var store = Broken();
            store.Lost = lost.Key;
            store.Finish(step.Divided!);
            Assert.Equal(unbroken.Bytes(step), store.Bytes(step));
        }
    }

    [Fact]
    public void A_study_is_admitted_by_the_memory_of_its_split_and_memory_mb_forces_that()
    {
        const string Views = "type: circle, views: 4000, tilt_deg: 10";
        const string Method = $"method: cgls, {Whole}";
        const long ScanBytes = 4L * 4000 * 64 * 48;
        var free = Plan(Views, Method);
        var cost = CostEstimate.Of(free);
        var within = cost.Within(ScanBytes / 4);
        Assert.Equal((false, true), (cost.IsDivided, within.IsDivided));
        Assert.InRange(cost.MemoryBytes, 3 * ScanBytes, 4 * ScanBytes);
        Assert.InRange(within.MemoryBytes, 1e6, ScanBytes / 4);
        Assert.InRange(within.StoreBytes - cost.StoreBytes, 3 * ScanBytes, 5 * ScanBytes);
        cost.CheckMemory("study", within.MemoryBytes);
        Assert.Contains("split already", Assert.Throws<InputException>(() => cost.CheckMemory("study", 1_000_000)).Message);

        var forced = Plan(Views, $"{Method}, memory_mb: 12");
        Assert.Equal(ReconstructionOf(free).Key, ReconstructionOf(forced).Key);
        Assert.Equal((false, true), (ReconstructionOf(free).Divided!.IsForced, ReconstructionOf(forced).Divided!.IsForced));
        Assert.Equal(within.MemoryBytes, CostEstimate.Of(forced).MemoryBytes);
        Assert.Matches(
            @"needs at least \d MB",
            Assert.Throws<InputException>(() => Plan(Views, $"{Method}, memory_mb: 1")).Message
        );
    }

    [Theory]
    [InlineData("polychromatic")]
    [InlineData("deconvolution")]
    public void A_method_that_cannot_be_split_says_so(string method)
    {
        var cost = CostEstimate.Of(Plan("type: circle, views: 4000", $"method: {method}, voxels: 32, voxel_mm: 4"));
        var refusal = Assert.Throws<InputException>(() => cost.CheckMemory("study", 30_000_000));
        Assert.Contains($"only {SplitReconstruction.Methods} can be split", refusal.Message);
    }

    [Fact]
    public void A_scan_that_is_longer_than_any_array_is_always_split()
    {
        static StudyPlan Huge(string method) =>
            Plan(
                "type: circle, views: 600",
                $"method: {method}, voxels: 64, voxel_mm: 2",
                detector: "pixels: [2048, 2048], pixel_mm: 0.1"
            );
        Assert.True(ReconstructionOf(Huge("fdk")).Divided!.IsForced);
        Assert.InRange(CostEstimate.Of(Huge("sirt")).MemoryBytes, 1e8, 1e9);
        Assert.Contains("too large to hold in memory", Assert.Throws<InputException>(() => Huge("deconvolution")).Message);
    }

    private static void CheckSplit(ReconstructionStep step)
    {
        var whole = new Store();
        var split = new Store();
        whole.Finish(step);
        split.Finish(step.Divided!);

        Assert.DoesNotContain(whole.Computed, job => job is SplitJob);
        Assert.InRange(step.Volume.Read(whole).Values.Max(), 0.005, 0.5);
        Assert.Equal(whole.Bytes(step), split.Bytes(step));
        Assert.Equal(0, split.HeldJobs());
    }

    private static ReconstructionStep Small(string method, int iterations) =>
        ReconstructionOf(
            Plan(
                "type: circle, views: 12, tilt_deg: 20",
                $"method: {method}, iterations: {iterations}, voxels: 16, voxel_mm: 6, outer_voxel_mm: 0",
                detector: "pixels: [32, 24], pixel_mm: 6"
            )
        );

    private static StudyPlan Plan(string orbit, string reconstruct, string detector = "pixels: [64, 48], pixel_mm: 3") =>
        LocalStudy
            .OfText(
                "study.yaml",
                $$"""
                seed: 19
                scanner: {preset: zeego, detector: { {{detector}} }, beam: {kvp: 90} }
                phantom:
                  preset: water-cylinder
                  radius_mm: 38
                  length_mm: 80
                  shapes: [{type: sphere, center_mm: [3, -2, 4], radius_mm: 9, material: aluminium}]
                orbits: [{name: scan, {{orbit}} }]
                reconstruct: { {{reconstruct}} }
                """,
                "."
            )
            .Plan;

    private static ReconstructionStep ReconstructionOf(StudyPlan plan) =>
        (ReconstructionStep)plan.Orbits[0].Arrays.Single(array => array.Name == "volume").Array.Producer;

    /// <summary>Counts what is computed and looked for, and can break off or lose a result.</summary>
    private sealed class Store() : DirectRun(Workers.Shared, new Dictionary<string, float[]>())
    {
        public List<Step> Computed { get; } = [];

        public int Looks { get; set; }

        /// <summary>It breaks off once, when so many steps are done.</summary>
        public int? BreaksAfter { get; set; }

        /// <summary>The key of a result that counts as absent until it is computed again.</summary>
        public string? Lost { get; set; }

        public override bool Has(Step step)
        {
            Looks++;
            return step.Key != Lost && base.Has(step);
        }

        public override Stream Open(Step step) =>
            step.Key == Lost ? throw new MissingResultException("It is lost.") : base.Open(step);

        public byte[] Bytes(Step step) => ((MemoryStream)Open(step)).ToArray();

        public int HeldJobs() => Computed.OfType<SplitJob>().Count(Has);

        public long HeldBytes() => Computed.OfType<SplitJob>().Where(Has).Sum(job => Open(job).Length);

        protected override ArraySegment<byte> Compute(Step step)
        {
            if (Computed.Count == BreaksAfter)
            {
                BreaksAfter = null;
                throw new OperationCanceledException();
            }

            var result = base.Compute(step);
            Lost = step.Key == Lost ? null : Lost;
            Computed.Add(step);
            return result;
        }
    }
}
