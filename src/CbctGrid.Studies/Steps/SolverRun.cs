using CbctGrid.Core;
using CbctGrid.Reconstruction;

namespace CbctGrid.Studies.Steps;

/// <summary>Runs a solver inside a step, with progress and checkpoints.</summary>
internal static class SolverRun
{
    /// <summary>The solver is made from the step's last checkpoint, or from null if it has none.</summary>
    public static Solver Finish(this StepContext context, Func<Checkpoint?, Solver> start)
    {
        var solver = start(Load(context));
        while (!solver.IsDone)
        {
            context.Report(solver.Iteration / (double)solver.MaxIterations);
            if (context.IsCheckpointDue)
                context.SaveCheckpoint(stream => Save(solver.Save(), stream));
            solver.Step(context.Workers);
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
