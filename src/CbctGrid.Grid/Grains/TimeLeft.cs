namespace CbctGrid.Grid.Grains;

/// <summary>
/// Estimates the time that remains from the recent pace, so that steps found in the store at the start do not flatter it.
/// </summary>
internal sealed class TimeLeft
{
    private readonly Queue<(double Seconds, double Fraction)> marks = new();

    public double? Update(double seconds, double fraction)
    {
        if (seconds >= 1 && (marks.Count == 0 || seconds - marks.Last().Seconds > Math.Max(0.5, seconds / 200)))
            marks.Enqueue((seconds, fraction));
        while (marks.Count > 2 && seconds - marks.Peek().Seconds > Math.Max(15, seconds / 3))
            marks.Dequeue();
        return marks.TryPeek(out var first) && seconds - first.Seconds > 2 && fraction > first.Fraction
            ? (1 - fraction) * (seconds - first.Seconds) / (fraction - first.Fraction)
            : null;
    }
}
