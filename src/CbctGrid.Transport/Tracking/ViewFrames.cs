using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Projection.Imaging;

namespace CbctGrid.Transport.Tracking;

// One view's geometry as tracking needs it. The CPU spreads these over its lanes, and a GPU takes them in single precision.

/// <summary>The rectangle that a source fills.</summary>
/// <param name="ToCorner">From the source.</param>
/// <param name="Width">Along the detector's columns.</param>
/// <param name="Height">Along its rows.</param>
/// <param name="Nearest">No point of it is nearer to the source than this.</param>
internal readonly record struct FieldFrame(Vec3 ToCorner, Vec3 Width, Vec3 Height, double Nearest)
{
    public static FieldFrame Of(View view, Field field)
    {
        var u = view.ColumnStep.Normalized();
        var v = view.RowStep.Normalized();
        var toMiddle = view.DetectorCenter - view.Source + field.ColumnOffset * u + field.RowOffset * v;
        return new(
            toMiddle - field.Width / 2 * u - field.Height / 2 * v,
            field.Width * u,
            field.Height * v,
            Math.Max(view.SourceToDetector(), toMiddle.Length() - (field.Width + field.Height) / 2)
        );
    }
}

/// <summary>An offset from the detector's corner, times the two vectors, gives its column and row.</summary>
internal readonly record struct DetectorFrame(Point3 Corner, Vec3 ToColumns, Vec3 ToRows)
{
    /// <summary>A step may round a photon to this far behind the plane, in mm.</summary>
    public const float Slack = 0.01f;

    public static DetectorFrame Of(View view, DetectorSize size)
    {
        var dual = new Matrix3(view.ColumnStep, view.RowStep, view.Normal()).Inverse().Transposed();
        return new(view.PixelPosition(size, -0.5, -0.5), dual.X, dual.Y);
    }
}

/// <summary>The sphere that the surroundings fill. A photon that leaves it is lost.</summary>
internal readonly record struct World(Point3 Center, double Radius)
{
    // How far it reaches beyond source, phantom, detector and scoring points, in mm.
    private const double Margin = 1000;

    public static World Of(Phantom phantom, View view, DetectorSize size, IEnumerable<Point3> points)
    {
        Point3[] corners =
        [
            .. from column in new[] { -0.5, size.Columns }
            from row in new[] { -0.5, size.Rows }
            select view.PixelPosition(size, column, row),
        ];
        var bounds = Bounds.Around([view.Source, .. corners, .. points]).Union(phantom.Bounds());
        return new(bounds.Center(), (bounds.Max - bounds.Min).Length() / 2 + Margin);
    }
}
