using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;

namespace CbctGrid.Projection.Imaging;

/// <summary>
/// A strip of the detector, round one pixel, outside which no ray meets a thin body. Testing a ray against it costs a small
/// part of tracing it, and nearly all rays near a wire miss.
/// </summary>
/// <param name="Offset">Of the pixel's centre from the strip's middle, in mm at the body.</param>
/// <param name="PerColumn">How the offset changes for one pixel's step.</param>
/// <param name="PerRow">The same along the rows.</param>
/// <param name="HalfWidth">Of the strip, in mm at the body.</param>
/// <param name="Cover">About the share of a pixel that the body's shadow covers; above 1, its width in pixels.</param>
/// <param name="Depth">The body's share of the way from source to detector.</param>
internal readonly record struct FineStrip(
    double Offset,
    double PerColumn,
    double PerRow,
    double HalfWidth,
    double Cover,
    double Depth
)
{
    /// <param name="shape">The thin body.</param>
    /// <param name="view">The view.</param>
    /// <param name="toPixel">From the source to the pixel's centre.</param>
    /// <param name="enter">The least depth at which the pixel's rays can meet the body.</param>
    /// <param name="leave">The greatest.</param>
    public static FineStrip Of(Shape shape, View view, Vec3 toPixel, double enter, double leave)
    {
        // The shadow is narrowest at right angles to the ray and to one of the shape's own axes.
        var across = default(Vec3);
        var reach = double.PositiveInfinity;
        for (var axis = 0; axis < 3; axis++)
        {
            var normal = toPixel.Cross(shape.WorldFromShape[axis]);
            if (normal.Length() > 1e-6 && shape.Reach(normal.Normalized()) < reach)
                (across, reach) = (normal.Normalized(), shape.Reach(normal.Normalized()));
        }

        var depth = (enter + leave) / 2;
        var perColumn = depth * across.Dot(view.ColumnStep);
        var perRow = depth * across.Dot(view.RowStep);
        var pixel = depth * Math.Max(view.ColumnStep.Length(), view.RowStep.Length());
        var length = 2 * shape.Reach(across.Cross(toPixel).Normalized());
        var offset = across.Dot(view.Source - shape.Center);

        // A ray's offset grows with depth, so one that grazes the body at either end of the range must still fall inside.
        var halfWidth = reach + (Math.Abs(offset) + reach) * (depth / Math.Max(enter, 1e-6) - 1);
        return new(offset, perColumn, perRow, halfWidth, 2 * reach / pixel * Math.Min(1, length / pixel), depth);
    }

    public bool Holds(double column, double row) => Math.Abs(Offset + column * PerColumn + row * PerRow) <= HalfWidth;
}
