using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Reconstruction.Analytic;
using CbctGrid.Reconstruction.Preprocessing;

namespace CbctGrid.Reconstruction.Calibration;

/// <summary>A circular scan at several sizes of pixel, from coarse to fine, on which a guess at its misalignment can be tried.</summary>
internal sealed class ScanPyramid
{
    /// <summary>The pixels along the axis, at every level. Few are needed, and tall ones hide what opposite rays miss of each other.</summary>
    private const int PixelsAlong = 48;

    /// <summary>The pixels along the orbit at each level, at most.</summary>
    private static readonly int[] PixelsAcross = [64, 192, 576];

    private readonly Lazy<CoarseScan>[] levels;
    private readonly Dictionary<(int Level, bool IsReversed), OppositeRays> rays = [];

    /// <param name="scan">The views.</param>
    /// <param name="lineIntegrals">Their images, as they were given.</param>
    /// <param name="lit">The part of its images that holds measurements.</param>
    /// <param name="circle">That of its sources.</param>
    /// <param name="workers">For all the work.</param>
    public ScanPyramid(ScanGeometry scan, LargeArray lineIntegrals, PixelWindow lit, SourceCircle circle, Workers workers)
    {
        Circle = circle;
        Workers = workers;
        var rowsFollow = circle.RowsFollowOrbit(scan.Views[0]);
        DetectorSize AtMost(int across) => rowsFollow ? new(across, PixelsAlong) : new(PixelsAlong, across);
        var finest = CoarseScan.Binned(scan, lineIntegrals, lit, AtMost(PixelsAcross[^1]), workers);
        var size = finest.Scan.Detector;
        var count = 1 + PixelsAcross[..^1].Count(across => across < (rowsFollow ? size.Columns : size.Rows));
        levels =
        [
            .. PixelsAcross[..count]
                .Select(across => new Lazy<CoarseScan>(() =>
                    finest.Binned(PixelWindow.Whole(size), AtMost(across), workers).Smoothed(workers)
                )),
        ];
    }

    public SourceCircle Circle { get; }

    public Workers Workers { get; }

    public int Levels => levels.Length;

    public CoarseScan Images(int level) => levels[level].Value;

    /// <summary>A sample of the rays of a level, with the sources where a guess has them.</summary>
    public OppositeRays Rays(int level, Misalignment guess)
    {
        var key = (level, guess.IsReversed);
        if (!rays.ContainsKey(key))
            rays[key] = RaysOf(Images(level), guess, directionsInSector: level == 0 ? 2 : 3, maxHeights: level == 0 ? 16 : 24);
        return rays[key];
    }

    /// <summary>Rays that leave out no view and no row, up to some 400 views.</summary>
    public OppositeRays AllRays(CoarseScan images, Misalignment guess, bool isNearPlane = false) =>
        RaysOf(images, guess, Math.Clamp(Circle.Order.Length / 2 / OppositeRays.Sectors + 1, 3, 12), PixelsAlong, isNearPlane);

    /// <summary>Quick, for a search.</summary>
    public Trial Try(int level, Misalignment guess) => Rays(level, guess).Try(guess, Workers);

    /// <summary>On all rays, for a decision.</summary>
    public Trial TryThoroughly(int level, Misalignment guess) => AllRays(Images(level), guess).Try(guess, Workers);

    private OppositeRays RaysOf(
        CoarseScan images,
        Misalignment guess,
        int directionsInSector,
        int maxHeights,
        bool isNearPlane = false
    )
    {
        var turned = guess.Turned(images.Scan, Circle);
        return new(images with { Scan = turned }, SourceCircle.TryFit(turned)!, directionsInSector, maxHeights, isNearPlane);
    }
}
