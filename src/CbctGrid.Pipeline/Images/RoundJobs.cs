using System.Runtime.InteropServices;
using CbctGrid.Core;
using CbctGrid.Reconstruction;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Reconstruction.Splitting;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Images;

/// <summary>
/// The jobs of a <see cref="SplitSolver"/>, and what they store.
/// <code>
/// measured    a group of a subset's views    for each view its line integrals as the solver sees them, and for SIRT then A 1
/// coverage    a slab, for a subset           SIRT's A' 1
/// views       a group, in a round            the images of each view, and then a double for each view
/// slab        a slab, in a round             the backprojection of the first image of each view
/// state       before a round                 the solver's arrays, what has been recorded, and the progress as JSON
/// </code>
/// </summary>
internal sealed class RoundJobs
{
    private const string MeasuredRole = "measured";
    private const int MaxRounds = 100_000_000;

    /// <summary>With more subsets, each round makes its own coverage, so that the store does not hold a volume for each.</summary>
    private const int MaxKeptCoverages = 16;

    /// <summary>To pass a byte through the store.</summary>
    private const double SecondsPerByte = 2e-9;

    private readonly ReconstructionStep whole;
    private readonly SplitProblem problem;
    private readonly SplitProjector projector;
    private readonly SplitSolver solver;
    private readonly int[][][] groups;
    private readonly long viewsBytes;
    private readonly long slabBytes;

    public RoundJobs(ReconstructionStep whole)
    {
        this.whole = whole;
        problem = SplitProblem.Of(whole.Settings, whole.Grid, whole.Scan);
        projector = problem.Projector;
        solver = SplitSolvers.For(problem);
        if (solver.Rounds > MaxRounds)
            throw new InputException(
                $"A split reconstruction takes at most {MaxRounds:N0} updates. Use fewer iterations or subsets."
            );
        groups = Array.ConvertAll(problem.Subsets, SplitProjector.Groups);

        // Each view that is held has up to two images that it is given, two that it gets, and its projection.
        var images = 5L * projector.ViewsAtOnce * Pixels + whole.Scan.Detector.Pixels;
        viewsBytes = projector.ForwardBytes() + sizeof(float) * (Unknowns + images);
        slabBytes = projector.BackBytes();
    }

    public int Rounds => (int)solver.Rounds;

    /// <summary>The jobs whose results all rounds read.</summary>
    public IReadOnlyList<Step> Fixed =>
        field ??= [
            .. Enumerable
                .Range(0, groups.Length)
                .SelectMany(subset => Measured(subset).Concat(KeepsCoverage ? Coverage(subset, subset) : [])),
        ];

    public StepCost FinishCost => new(0, sizeof(float) * (Unknowns + whole.Grid.Count + Recorded), whole.ResultBytes);

    /// <summary>See <see cref="DividedStep.Overall"/>. The store holds two states at once, and what one or two rounds make.</summary>
    public StepCost Overall
    {
        get
        {
            var rounds = new[] { 0, 1 }.Select(index => Views(index % Rounds).Concat(Slabs(index % Rounds)).ToArray()).ToArray();
            var made = solver.RoundAt(1).Continues ? rounds.SelectMany(jobs => jobs) : rounds[0];
            var state = State(0).Cost;
            return new(
                Rounds * (rounds.Average(jobs => jobs.Sum(job => job.Cost.Seconds)) + state.Seconds),
                new[] { viewsBytes, slabBytes, state.MemoryBytes, FinishCost.MemoryBytes }.Max(),
                whole.ResultBytes,
                Fixed.Concat(made).Sum(job => job.Cost.DiskBytes) + 2 * state.DiskBytes
            );
        }
    }

    private int Pixels => projector.Pixels;

    private long Unknowns => projector.Unknowns.Count;

    private long Recorded => whole.Recording?.Length() ?? 0;

    private int MeasuredImages => solver.Normalizes ? 2 : 1;

    private bool KeepsCoverage => solver.Normalizes && groups.Length <= MaxKeptCoverages;

    /// <summary>Stands for the first of the <see cref="Fixed"/> jobs, by its key alone.</summary>
    public static Step First(ReconstructionStep whole) => new SplitJob(whole, MeasuredRole, 0, 0, () => default, (_, _) => { });

    /// <summary>Whether a state is that at the end of an iteration.</summary>
    public bool EndsIteration(int state) => state > 0 && solver.RoundAt(state - 1).EndsIteration;

    /// <summary>The state before a round, or after the last.</summary>
    public Step State(int index)
    {
        var stored = sizeof(float) * (solver.Arrays * Unknowns + Recorded);
        var surroundings = index == 0 ? whole.Surroundings?.Grid.Count ?? 0 : 0;
        var held = solver.UpdateBytes + sizeof(float) * (Recorded + surroundings + whole.Scan.Detector.Pixels);
        if (index == 0)
            return new SplitJob(whole, "state", 0, 0, () => new(SecondsPerByte * stored, held, stored), WriteFirstState);
        return new SplitJob(
            whole,
            "state",
            index,
            0,
            () => new(SecondsPerByte * stored, held, stored),
            (context, result) => WriteStateAfter(solver.RoundAt(index - 1), context, result)
        )
        {
            Replaces = () => [.. HeldAt(index - 1), .. Slabs(index - 1), .. HandsOn(index - 1) ? [] : Views(index - 1)],
        };
    }

    /// <summary>What the round after a state needs of the rounds before it.</summary>
    public IEnumerable<Step> HeldAt(int state) => [State(state), .. state > 0 && HandsOn(state - 1) ? Views(state - 1) : []];

    public Step[] Views(int index)
    {
        var round = solver.RoundAt(index);
        return GroupJobs("views", index, round.Subset, round.Images, (group, context, result) =>
            WriteViews(round, group, context, result)
        );
    }

    public Step[] Slabs(int index)
    {
        var round = solver.RoundAt(index);
        return [.. Backprojection(round), .. solver.Normalizes && !KeepsCoverage ? Coverage(index, round.Subset) : []];
    }

    public Progress ProgressAt(int state, IStepResults results)
    {
        using var stream = results.Open(State(state));
        return ProgressIn(stream);
    }

    /// <summary>Writes the reconstruction's own result from its last state.</summary>
    public void Finish(int state, StepContext context, Stream result)
    {
        using var stream = context.Open(State(state));
        var unknowns = ArrayIn(stream, 0);
        stream.Position = sizeof(float) * solver.Arrays * Unknowns;
        var recorded = stream.ReadFloats(Recorded);
        whole.Write(ImageOf(unknowns), unknowns, recorded, stream.ReadJson<Progress>().Residuals, result);
    }

    private bool HandsOn(int round) => round + 1 < Rounds && solver.RoundAt(round + 1).Continues;

    private float[] ImageOf(float[] unknowns) => projector.Nested?.Nest.Unpack(unknowns) ?? unknowns;

    private float[] ArrayIn(Stream state, int array)
    {
        state.Position = sizeof(float) * array * Unknowns;
        return state.ReadFloats(Unknowns);
    }

    private Progress ProgressIn(Stream state)
    {
        state.Position = sizeof(float) * (solver.Arrays * Unknowns + Recorded);
        return state.ReadJson<Progress>();
    }

    /// <summary>The solver with each view's exposure, which may be a result of other steps.</summary>
    private SplitSolver Weighted(StepContext context) =>
        whole.Weighting is not { } weighting
            ? solver
            : context.Shared($"weighted {whole.Key}", () =>
                SplitSolvers.For(problem with { Settings = weighting.Applied(whole.Settings, context) })
            );

    private Step[] GroupJobs(string role, int round, int subset, int images, Action<int, StepContext, Stream> run)
    {
        StepCost CostOf(int views) =>
            new(
                ReconstructionStep.SecondsFor(Unknowns, views, Pixels) / 2 + SecondsPerByte * sizeof(float) * Unknowns,
                viewsBytes,
                sizeof(float) * (long)images * views * Pixels
            );
        return
        [
            .. groups[subset]
                .Select(
                    (views, group) =>
                        new SplitJob(
                            whole,
                            role,
                            round,
                            group,
                            () => CostOf(views.Length),
                            (context, result) => run(group, context, result)
                        )
                ),
        ];
    }

    private Step[] SlabJobs(string role, int round, int subset, Func<SlabPart, StepContext, float[]> run)
    {
        StepCost CostOf(long voxels) =>
            new(
                ReconstructionStep.SecondsFor(voxels, problem.Subsets[subset].Length, Pixels) / 2,
                slabBytes,
                sizeof(float) * voxels
            );
        return
        [
            .. projector.Slabs.Select(
                (slab, index) =>
                    new SplitJob(
                        whole,
                        role,
                        round,
                        index,
                        () => CostOf(slab.Count),
                        (context, result) => result.WriteFloats(run(slab, context))
                    )
            ),
        ];
    }

    private Step[] Measured(int subset) =>
        GroupJobs(MeasuredRole, subset, subset, MeasuredImages, (group, context, result) =>
            WriteMeasured(groups[subset][group], context, result)
        );

    /// <param name="owner">The subset if its coverage is kept, and else the round.</param>
    /// <param name="subset">The subset.</param>
    private Step[] Coverage(int owner, int subset) =>
        SlabJobs("coverage", owner, subset, (slab, context) =>
            projector.Back(
                slab,
                problem.Subsets[subset].Chunk(Problem.ChunkViews),
                (_, image) => image.Fill(1),
                feldkamp: false,
                context.Workers
            )
        );

    private Step[] Backprojection(Round round)
    {
        if (!round.Backprojects)
            return [];
        return SlabJobs("slab", round.Index, round.Subset, (slab, context) =>
        {
            long stride = round.Images * Pixels;
            var parts = Views(round.Index).Zip(groups[round.Subset], (job, views) => new ArrayPart(job, views.Length * stride));
            using var reader = new ArrayReader([.. parts], context);

            // A subset is every n-th view.
            void Read(int view, Span<float> image) => reader.Read(view / groups.Length * stride, image);
            return projector.Back(slab, [problem.Subsets[round.Subset]], Read, feldkamp: false, context.Workers);
        });
    }

    private void WriteMeasured(int[] views, StepContext context, Stream result)
    {
        var image = new float[whole.Scan.Detector.Pixels];
        var packed = projector.Nested is null ? image : new float[Pixels];
        var forward = solver.Normalizes ? projector.CreateForward() : null;
        var lengths = new float[forward is null ? 0 : projector.ViewsAtOnce * Pixels];
        using var reader = new ArrayReader(whole.Projections.Parts, context);
        foreach (var chunk in views.Chunk(projector.ViewsAtOnce))
        {
            context.Workers.Cancellation.ThrowIfCancellationRequested();
            forward?.Forward(null, chunk, lengths, context.Workers);
            foreach (var (i, view) in chunk.Index())
            {
                reader.ReadImage(view, image);
                Reconstructor.CheckImage(whole.Scan.Detector, view, image);
                projector.Nested?.PackImage(view, image, packed);
                result.WriteFloats(packed);
                if (forward is not null)
                    result.WriteFloats(lengths.AsSpan(i * Pixels, Pixels));
            }
        }
    }

    private void WriteViews(Round round, int group, StepContext context, Stream result)
    {
        using var state = context.Open(State(round.Index));
        var progress = ProgressIn(state);
        var volume = round.Projects ? solver.Projected(round, progress, array => ArrayIn(state, array)) : null;
        var forward = round.Projects ? projector.CreateForward() : null;
        var weigh = Weighted(context).Weigher(round, progress);

        using var source = context.Open((round.Continues ? Views(round.Index - 1) : Measured(round.Subset))[group]);
        var from = Pixels * (round.Continues ? solver.RoundAt(round.Index - 1).Images : MeasuredImages);
        var to = Pixels * round.Images;
        var given = new float[projector.ViewsAtOnce * from];
        var images = new float[projector.ViewsAtOnce * to];
        var computed = round.Images == 1 ? images : new float[projector.ViewsAtOnce * Pixels];
        var views = groups[round.Subset][group];
        var squares = new double[views.Length];
        for (var first = 0; first < views.Length; first += projector.ViewsAtOnce)
        {
            var chunk = views[first..Math.Min(views.Length, first + projector.ViewsAtOnce)];
            source.ReadFloats(given.AsSpan(0, chunk.Length * from));
            forward?.Forward(volume, chunk, computed, context.Workers);
            context.Workers.For(chunk.Length, i =>
            {
                computed.AsSpan(i * Pixels, Pixels).CopyTo(images.AsSpan(i * to));
                squares[first + i] = weigh(chunk[i], images.AsSpan(i * to, to), given.AsSpan(i * from, from));
            });
            result.WriteFloats(images.AsSpan(0, chunk.Length * to));
        }

        result.Write(MemoryMarshal.AsBytes(squares.AsSpan()));
    }

    private void WriteFirstState(StepContext context, Stream result)
    {
        using var reader = new ArrayReader(whole.Projections.Parts, context);
        var (progress, arrays) = Weighted(context)
            .Begin(whole.Start?.Read(context).Values, whole.Surroundings?.Read(context), reader.ReadImage, context.Workers);
        WriteState(arrays, new float[Recorded], progress, result);
    }

    private void WriteStateAfter(Round round, StepContext context, Stream result)
    {
        using var state = context.Open(State(round.Index));
        float[][] arrays = [.. Enumerable.Range(0, solver.Arrays).Select(array => ArrayIn(state, array))];
        var recorded = state.ReadFloats(Recorded);
        var coverage = solver.Normalizes ? Coverage(KeepsCoverage ? round.Subset : round.Index, round.Subset) : [];
        var sums = new RoundSums(SquaresOf(round, context), Joined(Backprojection(round), context), Joined(coverage, context));
        var progress = solver.Advance(round, ProgressIn(state), arrays, sums, context.Workers);
        if (round.EndsIteration)
            whole.Recording?.Keep(progress.Residuals.Length, () => new(whole.Grid, ImageOf(arrays[0])), recorded);
        WriteState(arrays, recorded, progress, result);
    }

    private static void WriteState(float[][] arrays, float[] recorded, Progress progress, Stream result)
    {
        foreach (var array in arrays.Append(recorded))
            result.WriteFloats(array);
        result.WriteJson(progress);
    }

    private double[] SquaresOf(Round round, IStepResults results)
    {
        var all = new List<double>();
        foreach (var (job, views) in Views(round.Index).Zip(groups[round.Subset]))
        {
            var squares = new double[views.Length];
            using var stream = results.Open(job);
            stream.Position = stream.Length - sizeof(double) * squares.Length;
            stream.ReadExactly(MemoryMarshal.AsBytes(squares.AsSpan()));
            all.AddRange(squares);
        }

        return [.. all];
    }

    /// <summary>All the unknowns, from one job for each slab; empty for no jobs.</summary>
    private float[] Joined(Step[] jobs, IStepResults results)
    {
        var values = HugePages.Allocate<float>(jobs is [] ? 0 : (int)Unknowns);
        foreach (var (job, slab) in jobs.Zip(projector.Slabs))
        {
            using var stream = results.Open(job);
            stream.ReadFloats(values.AsSpan(slab.First, slab.Count));
        }

        return values;
    }
}
