using CbctGrid.Core.Orbits;
using CbctGrid.Core.Randomness;
using CbctGrid.Pipeline.Contracts;
using CbctGrid.Pipeline.Keys;
using CbctGrid.Planning.Search;
using CbctGrid.Steps;

namespace CbctGrid.Search.Searches;

/// <summary>
/// The search of one family: random samples in chunks, then runs of CMA-ES from the best, a few generations a step.
/// </summary>
internal sealed class FamilySearch
{
    private const int SamplesPerChunk = 500;
    private const int GenerationsPerStep = 10;
    private const double FirstSigma = 0.15;
    private const double SecondsPerCandidate = 6e-4;
    private const double SecondsPerView = 3e-6;
    private const long MemoryBytes = 50_000_000;

    private readonly ScreenPlan plan;
    private readonly long seed;
    private readonly string key;

    /// <param name="plan">How candidates are scored.</param>
    /// <param name="spec">How many are.</param>
    /// <param name="space">What they are.</param>
    /// <param name="exposure">The photons per steradian of each view.</param>
    /// <param name="seed">The study's.</param>
    public FamilySearch(ScreenPlan plan, SearchFamilySpec spec, OrbitSpace space, double[] exposure, long seed)
    {
        this.plan = plan;
        Spec = spec;
        Space = space;
        Exposure = exposure;
        this.seed = seed;
        key = Step.HashOf(
            new
            {
                plan.Key,
                space,
                exposure,
                seed,
            }
        );
        Sampling = new MergeStep(this);
        Runs =
        [
            .. Enumerable
                .Range(0, spec.Generations > 0 ? spec.Runs : 0)
                .Select(run => new EvolutionStep(this, run, spec.Generations)),
        ];
    }

    public SearchFamilySpec Spec { get; }

    public OrbitSpace Space { get; }

    public double[] Exposure { get; }

    public Step Sampling { get; }

    public IReadOnlyList<Step> Runs { get; }

    private double Seconds => SecondsPerCandidate + SecondsPerView * Space.Views * plan.Rays.Length;

    public Orbit OrbitAt(double[] point) => Space.At(point, "").Build(new(""));

    /// <summary>Each run gives only its best orbit, since the next best are all but the same.</summary>
    public Screening Read(IStepResults results) =>
        Screening.Merge([
            results.ReadJson<Screening>(Sampling),
            .. Runs.Select(run => results.ReadJson<Evolution>(run).Seen).Select(seen => seen with { Best = seen.Best[..1] }),
        ]);

    private Candidate[] Try(double[][] points, StepContext context)
    {
        var screen = plan.Load(context);
        var candidates = new Candidate[points.Length];
        context.Workers.For(points.Length, index =>
            candidates[index] = screen.Try(points[index], OrbitAt(points[index]), Exposure)
        );
        return candidates;
    }

    private sealed record Evolution(CmaEs State, Screening Seen);

    private sealed class ChunkStep(FamilySearch search, int first, int count) : Step
    {
        public override string Activity => "screening";

        public override IReadOnlyList<Step> Inputs => search.plan.Tables;

        public override StepCost Cost => new(count * search.Seconds, MemoryBytes, 50_000);

        protected override object Identity =>
            new
            {
                search.key,
                first,
                count,
            };

        public override void Run(StepContext context, Stream result) =>
            result.WriteJson(
                Screening.Of(search.Try([.. Enumerable.Range(first, count).Select(Point)], context), Screen.TradeoffOf)
            );

        private double[] Point(int sample)
        {
            var random = new RandomStream(search.seed, search.Space.Stream, sample);
            return [.. Enumerable.Range(0, search.Space.Dimensions).Select(_ => random.NextUniform())];
        }
    }

    private sealed class MergeStep(FamilySearch search) : Step
    {
        public override string Activity => "screening";

        public override IReadOnlyList<Step> Inputs { get; } =
            new LazySteps((search.Spec.Samples - 1) / SamplesPerChunk + 1, chunk => new ChunkStep(
                search,
                chunk * SamplesPerChunk,
                Math.Min(SamplesPerChunk, search.Spec.Samples - chunk * SamplesPerChunk)
            ));

        public override bool OwnsInputs => true;

        public override double TotalSeconds => search.Spec.Samples * search.Seconds;

        protected override object Identity => new { Merge = search.key, search.Spec.Samples };

        public override void Run(StepContext context, Stream result) =>
            result.WriteJson(Screening.Merge(Inputs.Select(context.ReadJson<Screening>)));
    }

    /// <summary>
    /// One run up to a generation. It goes on from the step before it, so a longer search finds a shorter one in the store.
    /// </summary>
    private sealed class EvolutionStep(FamilySearch search, int run, int end) : Step
    {
        private readonly int start = (end - 1) / GenerationsPerStep * GenerationsPerStep;

        public override string Activity => "search";

        public override IReadOnlyList<Step> Inputs =>
            field ??= [start == 0 ? search.Sampling : new EvolutionStep(search, run, start)];

        public override bool OwnsInputs => start > 0;

        public override StepCost Cost => new((end - start) * search.Spec.Population * search.Seconds, MemoryBytes, 50_000);

        protected override object Identity =>
            new
            {
                search.Sampling.Key,
                search.Spec.Population,
                run,
                end,
            };

        public override void Run(StepContext context, Stream result)
        {
            var before = start > 0 ? context.ReadJson<Evolution>(Inputs[0]) : null;
            var state = before?.State ?? First(context.ReadJson<Screening>(search.Sampling).Best);
            var seen = before?.Seen;
            while (state.Generation < end)
            {
                var random = new RandomStream(search.seed, search.Space.Stream, run, state.Generation);
                var candidates = search.Try(state.Sample(search.Spec.Population, random), context);
                state = state.Next([.. Candidate.BestFirst(candidates).Select(candidate => candidate.Point)]);
                seen = Screening.Merge(new[] { seen, Screening.Of(candidates, Screen.TradeoffOf) }.OfType<Screening>());
            }

            result.WriteJson(new Evolution(state, seen!));
        }

        private CmaEs First(Candidate[] best) => CmaEs.Start(best[run % best.Length].Point, FirstSigma);
    }
}
