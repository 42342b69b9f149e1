namespace CbctGrid.Results.Drawing;

/// <summary>Colours for values from 0 to a top, from dark blue through red to pale yellow, rising evenly in lightness.</summary>
internal readonly record struct ColorScale(double Top, string Unit)
{
    private static readonly (int R, int G, int B)[] Stops =
    [
        (20, 16, 90),
        (110, 30, 135),
        (200, 60, 90),
        (245, 145, 40),
        (252, 245, 160),
    ];

    public static string[] CssColors => [.. Stops.Select(stop => $"rgb({stop.R},{stop.G},{stop.B})")];

    public static ColorScale For(IEnumerable<Picture> pictures, string unit) => new(GreyWindow.For(pictures).White, unit);

    /// <summary>The picture in colour.</summary>
    public Html Figure(Picture picture, string caption)
    {
        var pixels = new byte[3 * picture.Values.Length];
        foreach (var (index, value) in picture.Values.Index())
        {
            var (red, green, blue) = Color(value / Top);
            pixels[3 * index] = (byte)red;
            pixels[3 * index + 1] = (byte)green;
            pixels[3 * index + 2] = (byte)blue;
        }

        return GreyWindow.Figure(picture, caption, pixels);
    }

    public Html Legend()
    {
        var colors = string.Join(',', CssColors);
        return Html.Of(
            $"""<p class="legend">0 <span class="ramp" style="background:linear-gradient(90deg,{colors})"></span>{Top:G3} {Unit}</p>"""
        );
    }

    public static (double R, double G, double B) Color(double share)
    {
        var at = Math.Clamp(share, 0, 1) * (Stops.Length - 1);
        var below = Math.Min((int)at, Stops.Length - 2);
        var low = Stops[below];
        var high = Stops[below + 1];
        return (
            double.Lerp(low.R, high.R, at - below),
            double.Lerp(low.G, high.G, at - below),
            double.Lerp(low.B, high.B, at - below)
        );
    }
}
