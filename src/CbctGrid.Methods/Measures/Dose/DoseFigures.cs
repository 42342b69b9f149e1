using CbctGrid.Results;
using CbctGrid.Results.Drawing;
using Rgb = (double R, double G, double B);

namespace CbctGrid.Methods.Measures;

/// <summary>Draws the pictures of a dose map.</summary>
internal static class DoseFigures
{
    /// <summary>A figure has this many pixels along its longer side, so that outlines and marks are thin.</summary>
    private const int LongerSide = 560;

    /// <summary>The room's map has two bands of colour to a factor of ten.</summary>
    private const int RoomBands = 8;

    private static readonly Rgb Outline = (110, 235, 255);
    private static readonly Rgb Black = (0, 0, 0);
    private static readonly Rgb White = (255, 255, 255);

    /// <summary>Shows soft tissue and bone together, in HU.</summary>
    public static GreyWindow Window { get; } = new(-300, 500);

    /// <summary>The dose in colour over the anatomy, fading out toward 0, with the organs' outlines.</summary>
    public static (Picture, Html) OverAnatomy(Findings findings, string plane, ColorScale scale)
    {
        var dose = findings.Pictures[DosePictures.Dose(plane)];
        var anatomy = findings.Pictures[DosePictures.Anatomy(plane)];
        var organs = findings.Pictures[DosePictures.Organs(plane)];
        var figure = Figure(dose, plane, (at, pixel) =>
        {
            double grey = Window.Grey(ValueAt(anatomy, at));
            var fraction = ValueAt(dose, at) / scale.Top;
            var color = Mixed((grey, grey, grey), ColorScale.Color(fraction), 0.6 * Math.Min(1, 12 * fraction));
            var organ = ValueAt(organs, at);
            var isEdge =
                ValueAt(organs, at with { Right = at.Right + pixel.Right }) != organ
                || ValueAt(organs, at with { Down = at.Down + pixel.Down }) != organ;
            return isEdge ? Mixed(color, Outline, 0.7) : color;
        });
        return (dose, figure);
    }

    public static (Picture, Html) Skin(Findings findings, string side, ColorScale scale)
    {
        var skin = findings.Pictures[DosePictures.Skin(side)];
        return (
            skin,
            Figure(skin, side, (at, _) => ValueAt(skin, at) < 0 ? Black : ColorScale.Color(ValueAt(skin, at) / scale.Top))
        );
    }

    /// <summary>The power of ten, in mSv, above which the room's maps have their last colour. The beam and the patient do.</summary>
    public static double RoomTop(IEnumerable<Picture> rooms)
    {
        var values = rooms.SelectMany(room => room.Values).Where(value => value > 0).Order().ToArray();
        return values.Length == 0 ? 1 : Math.Pow(10, Math.Ceiling(Math.Log10(values[(int)(0.97 * values.Length)])));
    }

    public static Html Room(Picture room, string caption, double top) =>
        Figure(room, caption, (at, _) => BandColor(Math.Floor(2 * Math.Log10(ValueAt(room, at) / top)) + RoomBands - 1));

    public static Html RoomLegend(double top)
    {
        var bands = Enumerable
            .Range(0, RoomBands)
            .Select(band =>
            {
                var (red, green, blue) = BandColor(band);
                var microsieverts = 1000 * top * Math.Pow(10, (band + 1 - RoomBands) / 2.0);
                var from = band == 0 ? "less" : $"{Core.Words.Quantities.Rounded(microsieverts, 2):0.############}";
                return Html.Of(
                    $"""<span><span class="ramp" style="width:16px;margin:0;background:rgb({red:0},{green:0},{blue:0})"></span> {from}</span> """
                );
            });
        return Html.Of($"""<p class="legend">From {bands}µSv</p>""");
    }

    /// <summary>Figures in one row, all at the same scale.</summary>
    public static Html Row(IEnumerable<(Picture Picture, Html Figure)> figures)
    {
        var row = figures.ToArray();
        var widths = row.Select(each => each.Picture.WidthMm).ToArray();
        var columns = string.Join(' ', widths.Select(width => $"minmax(0,{100 * width / widths.Sum():0.##}fr)"));
        var maxWidth = LongerSide * widths.Sum() / row.Max(each => each.Picture.HeightMm);
        return Html.Of(
            $"""<div class="pictures" style="grid-template-columns:{columns};max-width:{maxWidth:0}px">{row.Select(each => each.Figure)}</div>"""
        );
    }

    private static Rgb Mixed(Rgb under, Rgb over, double opacity) =>
        (double.Lerp(under.R, over.R, opacity), double.Lerp(under.G, over.G, opacity), double.Lerp(under.B, over.B, opacity));

    private static Rgb BandColor(double band) => ColorScale.Color(band / (RoomBands - 1));

    private static float ValueAt(Picture picture, Mark at) =>
        picture.Values[
            Math.Min((int)(at.Down * picture.Height), picture.Height - 1) * picture.Width
                + Math.Min((int)(at.Right * picture.Width), picture.Width - 1)
        ];

    /// <summary>Colours each place, given the size of a pixel too, and rings the picture's marks.</summary>
    private static Html Figure(Picture picture, string caption, Func<Mark, Mark, Rgb> colorAt)
    {
        var perMm = LongerSide / Math.Max(picture.WidthMm, picture.HeightMm);
        var width = (int)Math.Max(1, Math.Round(perMm * picture.WidthMm));
        var height = (int)Math.Max(1, Math.Round(perMm * picture.HeightMm));
        var pixels = new byte[3 * width * height];
        for (var index = 0; index < width * height; index++)
        {
            var at = new Mark((index % width + 0.5) / width, (index / width + 0.5) / height);
            var offRing = double.PositiveInfinity;
            foreach (var mark in picture.Marks ?? [])
                offRing = Math.Min(
                    offRing,
                    Math.Abs(double.Hypot(width * (at.Right - mark.Right), height * (at.Down - mark.Down)) - 10)
                );
            var (red, green, blue) =
                offRing < 1.2 ? White
                : offRing < 2.6 ? Black
                : colorAt(at, new(1.0 / width, 1.0 / height));
            pixels[3 * index] = (byte)red;
            pixels[3 * index + 1] = (byte)green;
            pixels[3 * index + 2] = (byte)blue;
        }

        return GreyWindow.Figure(picture with { Width = width, Height = height }, caption, pixels);
    }
}
