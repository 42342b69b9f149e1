using System.Numerics;
using CbctGrid.Core;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Quality.Resolution;

/// <summary>Resolution across one slanted wire.</summary>
/// <param name="Line">At right angles to the wire.</param>
/// <param name="ProfileMtf50">From the one row of voxels through the wire, measured along that row. It is not a true MTF.</param>
/// <param name="RSquared">Of the straight line through the wire's centroids.</param>
internal sealed record WireResolution(LineResolution Line, Estimate? ProfileMtf50, Estimate RSquared) : LineResolution(Line);

/// <summary>The MTF from the image of a slanted wire.</summary>
internal static class WireMtf
{
    public const int MinSlices = 12;

    private const double WindowVoxels = 5;
    private const double MinSignalToNoise = 8;

    /// <summary>The radius round the wire that is summed, unless the caller gives one.</summary>
    public static double DefaultWindow(VoxelGrid grid, Wire wire) =>
        WindowVoxels * Enumerable.Range(0, 3).Where(axis => axis != wire.RunAxis()).Max(axis => grid.Spacing()[axis]);

    /// <summary>The radius that holds 4.5 standard deviations of the Gaussian blur with this MTF50.</summary>
    public static double WindowFor(double mtf50) => 4.5 * Math.Sqrt(Math.Log(2) / 2) / Math.PI / mtf50;

    /// <summary>Why a wire cannot be measured on a grid, whatever the image; null if it can.</summary>
    public static string? Obstacle(VoxelGrid grid, Wire wire, double? windowMm)
    {
        var window = windowMm ?? DefaultWindow(grid, wire);
        var places = WireCrossings.Places(grid, wire, window).ToArray();
        var axis = wire.MeasuredAxis();
        if (places.Length < MinSlices)
        {
            return $"only {places.Length} slices hold it with {WireCrossings.BackgroundReach * window:0.#} mm of background round it, "
                + $"and {MinSlices} are needed. Move the wire into the volume, lengthen it or use smaller voxels";
        }

        // If the crossings bunch at one fraction of a voxel, aliases do not cancel.
        var phases = places.Select(place => Complex.FromPolarCoordinates(1, 2 * Math.PI * grid.Locate(place.Center)[axis]));
        return phases.Aggregate(Complex.Add).Magnitude > 0.25 * places.Length
            ? "it crosses every slice at nearly the same place within a voxel. Slant it, for example by 22.5 degrees"
            : null;
    }

    /// <param name="volume">Axis-aligned.</param>
    /// <param name="expected">Where the wire should be, within a couple of voxels.</param>
    /// <param name="others">Other wires in the volume.</param>
    /// <param name="windowMm">The radius that is summed. By default 5 voxels, or 4.5 standard deviations of a wider blur.</param>
    public static WireResolution Measure(Volume volume, Wire expected, IReadOnlyList<Wire> others, double? windowMm = null)
    {
        var window = windowMm ?? DefaultWindow(volume.Grid, expected);
        for (var widenings = 0; ; widenings++)
        {
            var result = Measure(volume, expected, others, window);
            var needed = WindowFor(result.Mtf50.Value);
            if (windowMm is not null || needed < 1.05 * window || widenings == 4)
                return result;
            window = needed;
        }
    }

    /// <summary>
    /// The mean percentage error of an MTF against a reference on the same frequencies, as a magnitude, from zero to where
    /// the reference falls to 0.1. Beyond that the ratio is mostly noise.
    /// </summary>
    public static Estimate MeanPercentageError(Curve mtf, Curve reference)
    {
        var count = reference.Y.TakeWhile(value => value > 0.1).Count();
        double Error(double[] ours, double[] theirs) => 100 * Enumerable.Range(0, count).Average(i => ours[i] / theirs[i] - 1);
        var own = mtf.Derive(y => Error(y, reference.Y));
        var fromReference = reference.Derive(y => Error(mtf.Y, y));
        return new(Math.Abs(own.Value), double.Hypot(own.Stderr, fromReference.Stderr));
    }

    private static WireResolution Measure(Volume volume, Wire expected, IReadOnlyList<Wire> others, double window)
    {
        InputException NotFound(string why) =>
            new(
                $"The wire at ({expected.Center.X:0.#}, {expected.Center.Y:0.#}, {expected.Center.Z:0.#}) mm cannot be measured: {why}."
            );
        WireCrossing[] CutRound(Wire line)
        {
            if (WireCrossings.Cut(volume, line, window, others) is not { Length: >= MinSlices } cut)
                throw NotFound(Obstacle(volume.Grid, line, window) ?? "another wire is too near it. Move them apart");
            return cut;
        }
        const string TooFaint =
            "it does not stand out from the noise and streaks. Raise the exposure, the views or the iterations";
        if (Obstacle(volume.Grid, expected, window) is { } obstacle)
            throw NotFound(obstacle);

        var first = CutRound(expected);
        var cores = first
            .Select(crossing => crossing.Samples.Sum(s => s.Value * Math.Exp(-(s.U * s.U + s.V * s.V) * 8 / (window * window))))
            .ToArray();
        var signalToNoise =
            cores.Average() / MathNet.Numerics.Statistics.Statistics.StandardDeviation(cores) * Math.Sqrt(cores.Length);
        if (!(signalToNoise > MinSignalToNoise))
            throw NotFound(TooFaint);
        var fit = new WireFit(expected, first, window / 3);
        var wire = fit.Line();
        if (wire.DistanceTo(first[0].Center) > window / 2 || wire.DistanceTo(first[^1].Center) > window / 2)
            throw NotFound("what stands out there does not run where the wire should");

        var groups = LineSpread.Deal(CutRound(wire));
        var spacing = volume.Grid.Spacing();
        var pitch = spacing[wire.MeasuredAxis()];
        var rowPitch = spacing[3 - wire.RunAxis() - wire.MeasuredAxis()];
        var cosine = WireCrossings.Across(wire).U[wire.MeasuredAxis()];
        var profile = LineSpread.Transform(
            groups,
            crossing => NearestRow(crossing.Samples, rowPitch).Select(s => s with { U = s.U / cosine }),
            pitch
        );
        double RSquaredWithout(int left) =>
            fit.RSquared(groups.Where((_, g) => g != left).SelectMany(group => group.Select(c => c.Slice)));

        return new(
            LineSpread.Resolution(groups, window, pitch, pitch * cosine) ?? throw NotFound(TooFaint),
            LineSpread.Fall(profile, 0.5),
            Estimate.Jackknife(RSquaredWithout(-1), [.. Enumerable.Range(0, groups.Length).Select(RSquaredWithout)])
        );
    }

    private static IEnumerable<WireSample> NearestRow(WireSample[] samples, double rowPitch)
    {
        var nearest = samples.MinBy(sample => Math.Abs(sample.V)).V;
        return samples.Where(sample => Math.Abs(sample.V - nearest) < rowPitch / 2);
    }
}
