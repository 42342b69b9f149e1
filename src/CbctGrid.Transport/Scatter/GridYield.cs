using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Randomness;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Tallies;
using CbctGrid.Transport.Tracking;
using MathNet.Numerics.Interpolation;

namespace CbctGrid.Transport.Scatter;

/// <summary>
/// The signal that a photon gives by way of scatter and fluorescence in the anti-scatter grid, over the one that it would give
/// without a grid. Methods that do not follow each photon look it up here. The table is made by following some, with a fixed seed.
/// </summary>
internal sealed class GridYield
{
    // About one photon in a hundred scores, so these leave about 1% of noise in the yield of a spectrum.
    private const int Photons = 1 << 19;
    private const int PhotonsWithoutGrid = 1 << 15;
    private const double FocusMm = 1000;
    private const long Purpose = 0x67726964;

    /// <summary>Two of them lie either side of lead's K edge.</summary>
    private static readonly double[] EnergiesKev = [5, 20, 30, 40, 50, 62, 75, 87.9, 88.1, 100, 120, 150];
    private static readonly double[] DriftNodes = [0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 2];
    private static readonly ConditionalWeakTable<DetectorModel, GridYield> Made = [];

    /// <summary>By drift. A focused grid's primary photons need only the first.</summary>
    private readonly Lazy<LinearSpline>[] curves;

    private GridYield(DetectorModel detector)
    {
        var gridded = detector with { Grid = detector.Grid! with { FocusMm = FocusMm } };
        var bare = new Lazy<double[]>(() =>
            Signals(detector with { Grid = null }, drift: 0, PhotonsWithoutGrid, scatteredOnly: false)
        );
        LinearSpline Curve(double drift) =>
            LinearSpline.InterpolateSorted(
                EnergiesKev,
                [
                    .. Signals(gridded, drift, Photons, scatteredOnly: true)
                        .Zip(bare.Value, (own, whole) => whole > 0 ? own / whole : 0),
                ]
            );
        curves = Array.ConvertAll(DriftNodes, drift => new Lazy<LinearSpline>(() => Curve(drift)));
    }

    /// <summary>Null without a grid.</summary>
    public static GridYield? Of(DetectorModel detector) =>
        detector.Grid is null ? null : Made.GetValue(detector, _ => new(detector));

    /// <summary>For a drift as in <see cref="GridStrips"/>.</summary>
    public double At(double keV, double drift)
    {
        var above = 1;
        while (above < DriftNodes.Length - 1 && DriftNodes[above] < drift)
            above++;
        var along = Math.Min(1, (drift - DriftNodes[above - 1]) / (DriftNodes[above] - DriftNodes[above - 1]));
        var low = curves[above - 1].Value.Interpolate(keV);
        return Math.Max(0, along > 0 ? double.Lerp(low, curves[above].Value.Interpolate(keV), along) : low);
    }

    /// <summary>At each energy, the mean signal of photons that meet the middle of one large pixel, where the strips are upright.</summary>
    private static double[] Signals(DetectorModel detector, double drift, int photons, bool scatteredOnly)
    {
        var view = new View(new(-drift * FocusMm, -FocusMm, 0), default, 1000 * Vec3.UnitX, 1000 * Vec3.UnitZ);
        var plane = new DetectorPlane(view, new(1, 1));
        var direction = Vec3Wide.All((view.DetectorCenter - view.Source).Normalized());
        var stage = new DetectorStage(detector);
        var arrived = new PhotonQueue();
        var stream = new RandomStream(Purpose, photons);
        var random = new RandomLanes(ref stream);
        var signals = new double[EnergiesKev.Length];
        foreach (var (node, keV) in EnergiesKev.Index())
        {
            for (var sent = 0; sent < photons; sent += PhotonQueue.Capacity)
            {
                LikePhotons.Fill(arrived, direction, (float)keV);
                signals[node] += Sum(stage.Receive(arrived, view, plane, ref random), arrived, scatteredOnly) / photons;
            }
        }

        return signals;
    }

    private static unsafe double Sum(ReadOnlySpan<Hit> hits, PhotonQueue arrived, bool scatteredOnly)
    {
        var sum = 0.0;
        foreach (var hit in hits)
        {
            if (!scatteredOnly || PhotonTag.Past(arrived.Tag[hit.Photon]) != (int)ImagePart.Primary)
                sum += hit.Signal;
        }

        return sum;
    }
}
