using CbctGrid.Core.Geometry;
using CbctGrid.Core.Orbits;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Planning;
using CbctGrid.Results.Drawing;

namespace CbctGrid.Studies.Output.Report;

/// <summary>An orbit's source positions on the sphere round the patient, with the blocked space, in a parallel 3D view.</summary>
internal sealed class OrbitDrawing
{
    private const double Middle = 150;
    private const double Radius = 118;
    private const int MaxDots = 400;

    private readonly Vec3 toViewer;
    private readonly Vec3 right;
    private readonly Vec3 up;

    /// <summary>
    /// The view is from above the head and a little to one side of the first blocked patch, so that the patch faces the reader.
    /// </summary>
    public OrbitDrawing(IReadOnlyList<BlockedDirections> blocked)
    {
        var azimuth = blocked.Count > 0 ? blocked[0].FromAzimuth + blocked[0].AzimuthSpan() / 2 - 62 : 25;
        var camera = Pose.At(azimuth, 24).WorldFromArm;
        toViewer = -camera.Y;
        right = camera.X;
        up = camera.Z;
        Backdrop = Html.Of(
            $"""<circle cx="{Middle}" cy="{Middle}" r="{Radius}" class="grid"/>{Graticule()}{blocked.Select(Patch)}{Axes()}"""
        );
    }

    private Html Backdrop { get; }

    public Html Render(OrbitPlan orbit, Pen pen)
    {
        var views = orbit.Scan.Views;
        var blocked = orbit.BlockedViews.ToHashSet();
        var reach = views.Max(view => view.Source.FromOrigin().Length());
        var dots = views
            .Index()
            .Where(view => view.Index % (1 + views.Count / MaxDots) == 0)
            .Select(view => (view.Index, At: view.Item.Source.FromOrigin() / reach))
            .OrderBy(dot => dot.At.Dot(toViewer))
            .Select(dot =>
            {
                var (x, y) = OnPage(dot.At);
                var near = (dot.At.Dot(toViewer) + 1) / 2;
                return blocked.Contains(dot.Index)
                    ? Html.Of($"""<path class="blocked-view" d="M{x - 2.5:0.#} {y - 2.5:0.#}l5 5m0 -5l-5 5"/>""")
                    : Html.Of(
                        $"""<circle cx="{x:0.#}" cy="{y:0.#}" r="{1.3 + 1.2 * near:0.#}" fill="{pen.Color}" opacity="{0.35 + 0.65 * near:0.##}"/>"""
                    );
            });
        return Html.Of(
            $"""<svg viewBox="0 0 300 300" role="img" aria-label="The source positions of {orbit.Name}">{Backdrop}{dots}</svg>"""
        );
    }

    private (double X, double Y) OnPage(Vec3 v) => (Middle + Radius * v.Dot(right), Middle - Radius * v.Dot(up));

    private Html Points(IEnumerable<Direction> directions) =>
        Html.Join(directions.Select(direction => OnPage(direction.Unit())).Select(p => Html.Of($"{p.X:0.#},{p.Y:0.#} ")));

    private Html Graticule() =>
        Html.Join(
            new[] { -60, -30, 0, 30, 60 }.Select(elevation =>
                Html.Of(
                    $"""<polyline class="grid" points="{Points(Enumerable.Range(0, 73).Select(step => new Direction(5 * step, elevation)))}"/>"""
                )
            )
        );

    /// <summary>In tiles, so that a patch which wraps round the far side is still filled properly.</summary>
    private Html Patch(BlockedDirections patch)
    {
        var columns = (int)Math.Ceiling(patch.AzimuthSpan() / 10);
        var rows = Math.Max(1, (int)Math.Ceiling((patch.ToElevation - patch.FromElevation) / 10));
        Direction Corner(int column, int row) =>
            new(
                patch.FromAzimuth + patch.AzimuthSpan() * column / columns,
                double.Lerp(patch.FromElevation, patch.ToElevation, row / (double)rows)
            );
        var tiles =
            from c in Enumerable.Range(0, columns)
            from r in Enumerable.Range(0, rows)
            select Html.Of(
                $"""<polygon points="{Points([Corner(c, r), Corner(c + 1, r), Corner(c + 1, r + 1), Corner(c, r + 1)])}"/>"""
            );
        return Html.Of($"""<g class="blocked-space">{tiles}</g>""");
    }

    private Html Axes() =>
        Html.Join(
            new[] { (Vec3.UnitX, "left"), (Vec3.UnitY, "back"), (Vec3.UnitZ, "head") }.Select(axis =>
            {
                var tip = OnPage(0.42 * axis.Item1);
                var label = OnPage(0.56 * axis.Item1);
                return Html.Of(
                    $"""<path class="axis" d="M{Middle} {Middle}L{tip.X:0.#} {tip.Y:0.#}"/><text x="{label.X:0.#}" y="{label.Y + 4:0.#}" text-anchor="middle">{axis.Item2}</text>"""
                );
            })
        );
}
