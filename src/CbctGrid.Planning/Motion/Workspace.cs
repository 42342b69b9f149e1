namespace CbctGrid.Planning.Motion;

/// <summary>Where a C-arm may go.</summary>
internal sealed class Workspace(IReadOnlyList<Constraint> constraints)
{
    /// <summary>Between two samples the path is a little longer than the straight line.</summary>
    private const double Detour = 1.1;

    public IReadOnlyList<Constraint> Constraints => constraints;

    public bool Allows(Placement at) => constraints.All(constraint => constraint.Slack(at) >= 0);

    /// <summary>
    /// For each constraint, the share of the path that breaks it: 0 only if none does, between the samples too.
    /// </summary>
    public double[] Breaches(ArmPath path)
    {
        var samples = path.Strokes.Sum(stroke => stroke.Samples.Length);
        return [.. constraints.Select(constraint => path.Strokes.Sum(stroke => Count(constraint, stroke)) / (double)samples)];
    }

    /// <summary>Slack is used up as the part travels, and is computed anew only when none is left.</summary>
    private static int Count(Constraint constraint, Stroke stroke)
    {
        var samples = stroke.Samples;
        var step = 1.0 / (stroke.Samples.Length - 1);
        var slack = constraint.Slack(samples[0]);
        var breaches = slack < 0 ? 1 : 0;
        for (var i = 1; i < samples.Length; i++)
        {
            var before = slack;
            slack -= Detour * constraint.Part.Travel(samples[i - 1], samples[i]);
            if (slack >= 0)
                continue;
            slack = constraint.Slack(samples[i]);
            if (
                slack < 0
                || (
                    breaches == 0
                    && !IsFree(constraint, stroke, new((i - 1) * step, samples[i - 1], before), new(i * step, samples[i], slack))
                )
            )
                breaches++;
        }

        return breaches;
    }

    private static bool IsFree(Constraint constraint, Stroke stroke, in Probe from, in Probe to)
    {
        var travel = Detour * constraint.Part.Travel(from.At, to.At);
        if (from.Slack + to.Slack >= travel || travel <= Constraint.ResolutionMm || to.Parameter - from.Parameter < 1e-12)
            return true;
        var at = stroke.At((from.Parameter + to.Parameter) / 2);
        var middle = new Probe((from.Parameter + to.Parameter) / 2, at, constraint.Slack(at));
        return middle.Slack >= 0 && IsFree(constraint, stroke, from, middle) && IsFree(constraint, stroke, middle, to);
    }

    private readonly record struct Probe(double Parameter, Placement At, double Slack);
}
