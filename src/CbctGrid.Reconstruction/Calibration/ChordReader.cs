using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Reconstruction.Preprocessing;

namespace CbctGrid.Reconstruction.Calibration;

/// <summary>Reads a circular scan along the rays from any angle of its source through the middle of a chord of its circle.</summary>
internal sealed class ChordReader
{
    /// <summary>A ray counts fully from this many pixels inside the image, so that the sums do not jump as rays come and go.</summary>
    private const float Margin = 2;

    private readonly CoarseScan images;
    private readonly SourceCircle circle;
    private readonly double[] heights;
    private readonly double[] angles;
    private readonly Pose[] poses;

    /// <param name="images">The scan.</param>
    /// <param name="circle">That of its sources.</param>
    /// <param name="panel">The shift and the roll that its panels are taken to have.</param>
    /// <param name="heights">Above the chord, in mm, at which the rays pass its middle.</param>
    public ChordReader(CoarseScan images, SourceCircle circle, Misalignment panel, double[] heights)
    {
        this.images = images;
        this.circle = circle;
        this.heights = heights;
        angles = [.. circle.Order.Select(view => circle.Angles[view])];
        poses = [.. circle.Order.Select(view => PoseOf(panel.Aligned(images.Scan.Views[view], circle)))];
    }

    /// <summary>One ray at each height, interpolated between the two nearest views. Rays that were not measured get a weight of 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Read(double angle, double fanAngle, Span<Reading> readings)
    {
        readings.Clear();
        var found = Array.BinarySearch(angles, angle);
        var before = found >= 0 ? found : ~found - 1;
        var gap = circle.GapAfter(before);
        if ((before == angles.Length - 1 && !circle.IsClosed) || gap > 3 * circle.UsualStep)
            return;
        var after = (before + 1) % angles.Length;
        var fraction = gap > 0 ? (float)((angle - angles[before]) / gap) : 0;

        // The middle of the chord from the source, relative to the circle's centre.
        var (sin, cos) = Math.SinCos(fanAngle);
        Vec3 Middle(Pose pose) => pose.Center + circle.Radius * sin * (cos * pose.Tangent - sin * pose.Inward);
        var (early, late) = (Middle(poses[before]), Middle(poses[after]));
        var earlyImage = images.Image(circle.Order[before]);
        var lateImage = images.Image(circle.Order[after]);
        for (var level = 0; level < heights.Length; level++)
        {
            var first = Sample(earlyImage, early + heights[level] * poses[before].Axis);
            var second = Sample(lateImage, late + heights[level] * poses[after].Axis);
            readings[level] = new(float.Lerp(first.Value, second.Value, fraction), Math.Min(first.Weight, second.Weight));
        }
    }

    private Pose PoseOf(View view)
    {
        var pixelFromRay = view.DetectorFromWorld(images.Scan.Detector);
        return new(
            pixelFromRay * (circle.Center - view.Source),
            pixelFromRay * circle.Tangent(view.Source),
            pixelFromRay * circle.Inward(view.Source),
            pixelFromRay * circle.Axis
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Reading Sample(ReadOnlySpan<float> image, Vec3 pixel)
    {
        var (columns, rows) = images.Scan.Detector;
        var column = (float)pixel.X / (float)pixel.Z;
        var row = (float)pixel.Y / (float)pixel.Z;
        var weight = float.MinNative(Inside(column, columns), Inside(row, rows));
        if (!(weight > 0))
            return default;
        var left = Math.Max(0, (int)column);
        var top = Math.Max(0, (int)row);
        var right = Math.Min(left + 1, columns - 1);
        var bottom = Math.Min(top + 1, rows - 1);
        var upper = float.Lerp(image[top * columns + left], image[top * columns + right], column - left);
        var lower = float.Lerp(image[bottom * columns + left], image[bottom * columns + right], column - left);
        return new(float.Lerp(upper, lower, row - top), weight);
    }

    /// <summary>A strip of a few rows has no margin to spare.</summary>
    private static float Inside(float at, int count) =>
        float.MinNative(
            1,
            count < 8 ? 2 * float.MinNative(at + 0.5f, count - 0.5f - at) : float.MinNative(at - 0.5f, count - 1.5f - at) / Margin
        );

    /// <summary>A line integral, and how far it counts: from 0 to 1.</summary>
    public readonly record struct Reading(float Value, float Weight);

    /// <summary>The circle's centre and its three directions at a view, in that view's homogeneous pixel coordinates.</summary>
    private readonly record struct Pose(Vec3 Center, Vec3 Tangent, Vec3 Inward, Vec3 Axis);
}
