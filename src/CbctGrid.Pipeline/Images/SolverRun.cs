using CbctGrid.Core;
using CbctGrid.Reconstruction.Solving;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Images;

/// <summary>Runs a solver inside a step, with progress and checkpoints.</summary>
internal static class SolverRun
{
    /// <param name="context">The step's.</param>
    /// <param name="start">Makes the solver from the step's last checkpoint, or from null if it has none.</param>
    /// <param name="recorded">What the step gathers from the iterations. It is saved and restored with the solver.</param>
    /// <param name="record">Is called after each iteration.</param>
    public static Solver Finish(
        this StepContext context,
        Func<Checkpoint?, Solver> start,
        float[]? recorded = null,
        Action<Solver>? record = null
    )
    {
        var saved = Load(context);
        if (saved is not null && recorded is not null)
        {
            saved.Arrays[^1].CopyTo(recorded, 0);
            saved = saved with { Arrays = saved.Arrays[..^1] };
        }

        var solver = start(saved);
        while (!solver.IsDone)
        {
            context.Report(solver.Iteration / (double)solver.MaxIterations);
            if (context.IsCheckpointDue)
            {
                var state = solver.Save();
                context.SaveCheckpoint(stream =>
                    Save(recorded is null ? state : state with { Arrays = [.. state.Arrays, recorded] }, stream)
                );
            }

            solver.Step(context.Workers);
            record?.Invoke(solver);
        }

        return solver;
    }

    private static void Save(Checkpoint checkpoint, Stream stream)
    {
        stream.WriteJson(checkpoint.Residuals);
        stream.WriteJson(checkpoint.Arrays.Select(array => array.Length));
        foreach (var array in checkpoint.Arrays)
            stream.WriteFloats(array);
    }

    private static Checkpoint? Load(StepContext context)
    {
        using var stream = context.OpenCheckpoint();
        return stream is null
            ? null
            : new(stream.ReadJson<double[]>(), [.. stream.ReadJson<int[]>().Select(length => stream.ReadFloats(length))]);
    }
}
