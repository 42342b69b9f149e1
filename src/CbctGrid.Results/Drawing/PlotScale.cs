namespace CbctGrid.Results.Drawing;

/// <summary>Maps a range of values onto a range of the picture.</summary>
internal readonly record struct PlotScale(double Min, double Max, double From, double To)
{
    private double Span => Max > Min ? Max - Min : 1;

    public double this[double value] => double.Lerp(From, To, (value - Min) / Span);

    public static string Label(double tick) =>
        Math.Abs(tick) is 0 or (>= 1e-3 and < 1e5) ? $"{tick + 0:0.#####}" : $"{tick:0.#e0}";

    public IEnumerable<double> Ticks()
    {
        var rough = Span / 6;
        var decade = Math.Pow(10, Math.Floor(Math.Log10(Span / 6)));
        var step = new[] { 1, 2, 5, 10 }.First(factor => factor * decade >= rough) * decade;
        var first = Math.Ceiling(Min / step - 1e-9);
        return Enumerable
            .Range(0, (int)(Math.Floor((Min + Span) / step + 1e-9) - first) + 1)
            .Select(index => (first + index) * step);
    }
}
