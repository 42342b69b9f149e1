namespace CbctGrid.Results.Drawing;

/// <summary>The values that show as black and as white.</summary>
internal readonly record struct GreyWindow(double Black, double White)
{
    /// <summary>
    /// One window for pictures that are to be compared, from zero to somewhat above most of what is not air. Metal saturates.
    /// </summary>
    public static GreyWindow For(IEnumerable<Picture> pictures)
    {
        static double Quantile(float[] sorted, double share) =>
            sorted.Length == 0 ? 0 : sorted[(int)(share * (sorted.Length - 1))];
        var values = pictures.SelectMany(picture => picture.Values.Where((_, index) => index % 7 == 0)).Order().ToArray();
        var aboveAir = Quantile(values, 0.995) / 20;
        var bright = Quantile(Array.FindAll(values, value => value > aboveAir), 0.9);
        return new(0, bright > 0 ? 1.4 * bright : 1);
    }

    public byte Grey(float value) => (byte)Math.Clamp(Math.Round(255 * (value - Black) / (White - Black)), 0, 255);

    /// <summary>The picture at its true proportions, with a caption.</summary>
    public Html Figure(Picture picture, string caption) => Figure(picture, caption, Array.ConvertAll(picture.Values, Grey));

    /// <summary>The same from finished pixels, grey or in colour.</summary>
    public static Html Figure(Picture picture, string caption, byte[] pixels) =>
        Html.Of(
            $"""
            <figure><img alt="{caption}" style="aspect-ratio:{picture.WidthMm / picture.HeightMm:0.####}" src="{Png.DataUri(
                picture.Width,
                picture.Height,
                pixels
            )}">
            <figcaption class="small">{caption}, {Length(picture.WidthMm)} × {Length(picture.HeightMm)} mm</figcaption></figure>

            """
        );

    private static string Length(double mm) => mm < 10 ? $"{mm:G2}" : $"{mm:0}";
}
