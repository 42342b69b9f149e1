using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Phantoms;
using CbctGrid.Core.Volumes;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;
using Complex = System.Numerics.Complex;
using Numbers = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace CbctGrid.Quality.Images;

/// <summary>Resolution across an edge. Frequencies are in cycles per mm.</summary>
/// <param name="Esf">The edge spread function against mm, in the volume's unit.</param>
/// <param name="Mtf">The magnitude of the Fourier transform of its slope. For an insert it is called the task transfer
/// function.</param>
/// <param name="Mtf50">Where that first falls to 0.5.</param>
/// <param name="Mtf10">Where it first falls to 0.1; null if it does not within twice the Nyquist frequency.</param>
/// <param name="Contrast">The height of the edge; for an insert, inside minus outside.</param>
internal sealed record EdgeResolution(Curve Esf, Curve Mtf, Estimate Mtf50, Estimate? Mtf10, double Contrast);

/// <summary>
/// The MTF from a slanted or a round edge, which passes the voxels at every fraction of their size. A blurred step is fitted only
/// to find the edge; the curve comes from the voxels themselves, sorted by their distance from it.
/// </summary>
internal static class EdgeMtf
{
    private const int Groups = 12;
    private const int Frequencies = 201;
    private const int BinsPerVoxel = 8;
    private const int MaxFitted = 8000;

    /// <summary>From a flat edge that crosses a region, with nothing else in it.</summary>
    public static EdgeResolution OfPlane(Volume volume, Region region)
    {
        var samples = Samples(volume, region);
        var center = Point3.Origin + samples.Aggregate(default(Vec3), (sum, s) => sum + s.At.FromOrigin()) / samples.Length;
        // Values rise along the edge's normal, so their trend points roughly that way. It is 0 along an axis that has one voxel.
        var mean = samples.Average(s => s.Value);
        double Trend(int axis) =>
            samples.Sum(s => (s.Value - mean) * (s.At - center)[axis])
            / (samples.Sum(s => Math.Pow((s.At - center)[axis], 2)) + 1e-6);
        var trend = new Vec3(Trend(0), Trend(1), Trend(2));
        var axes = Matrix3.TurningZOnto(trend.Length() > 0 ? trend : throw NotFound("all its voxels are equal"));
        var lower = samples.Count(s => s.Value < mean);
        var offset = samples.Select(s => axes.Z.Dot(s.At - center)).Order().ElementAt(Math.Min(lower, samples.Length - 1));
        return Measure(samples, Pitch(volume.Grid, axes.Z), [offset, 0, 0], p =>
        {
            var normal = (axes * new Vec3(p[1], p[2], 1)).Normalized();
            return at => normal.Dot(at - center) - p[0];
        });
    }

    /// <summary>
    /// From a rod along z, or a ball, whose place and radius are known to a voxel or two, in a uniform background out to twice
    /// its radius.
    /// </summary>
    public static EdgeResolution OfInsert(Volume volume, Shape insert)
    {
        var radius = insert.HalfSize.X;
        var isRod = insert.Kind == ShapeKind.Cylinder;
        var samples = Samples(
            volume,
            Region.Of(volume.Grid, insert with { HalfSize = new(2 * radius, 2 * radius, (isRod ? 1 : 2) * insert.HalfSize.Z) })
        );
        var pitch = Enumerable.Range(0, isRod ? 2 : 3).Max(axis => Pitch(volume.Grid, Vec3.Unit(axis)));
        if (radius < 4 * pitch)
            throw NotFound("the insert's radius is less than 4 voxels");
        return Measure(samples, pitch, [radius, 0, 0, 0], p => at =>
            {
                var offset = at - insert.Center - new Vec3(p[1], p[2], p[3]);
                return p[0] - (isRod ? offset with { Z = 0 } : offset).Length();
            });
    }

    private static InputException NotFound(string why) => new($"The edge cannot be measured: {why}.");

    private static double Pitch(VoxelGrid grid, Vec3 direction) => (grid.Steps.Transposed() * direction).Length();

    private static (Point3 At, double Value)[] Samples(Volume volume, Region region)
    {
        if (region.Count is not (>= 200 and <= 5_000_000))
            throw NotFound($"its region holds {region.Count:N0} voxels, and needs from 200 to 5 million");
        return [.. region.Indices().Select(n => (region.Position(n), (double)volume.Values[n]))];
    }

    /// <summary>The last argument turns the edge's parameters into a point's signed distance from it.</summary>
    private static EdgeResolution Measure(
        (Point3 At, double Value)[] samples,
        double pitch,
        double[] guess,
        Func<double[], Func<Point3, double>> edgeOf
    )
    {
        var (distance, sigma, contrast) = Fit(samples, pitch, guess, edgeOf);
        var window = Math.Max(8 * pitch, 8 * sigma);
        var near = samples.Select(s => (X: distance(s.At), s.Value)).Where(s => Math.Abs(s.X) < window).ToArray();
        var reach = near.Length == 0 ? 0 : Math.Min(-near.Min(s => s.X), near.Max(s => s.X));
        if (reach < Math.Max(3 * pitch, 4 * sigma))
            throw NotFound("the region does not reach far enough on both sides of it");

        // Runs of neighbouring voxels form the groups, so that correlated noise counts as error.
        (double X, double Y)[] Profile(int left) =>
            [
                .. near.Where((s, n) => (long)n * 3 * Groups / near.Length % Groups != left && Math.Abs(s.X) <= reach)
                    .GroupBy(s => Math.Round(s.X * BinsPerVoxel / pitch))
                    .Select(bin => (bin.Average(s => s.X), bin.Average(s => s.Value)))
                    .Order(),
            ];
        var profile = Profile(-1);
        if (
            profile
                .Zip(profile[1..])
                .Any(pair => Math.Abs(pair.First.X) < 2 * pitch && pair.Second.X - pair.First.X > 0.4 * pitch)
        )
            throw NotFound(
                "it runs along the voxels or their diagonal, so they sample it too coarsely. Slant it by 3 to 10 degrees, or move a round one off the voxels' symmetry"
            );
        double[] frequencies = [.. Enumerable.Range(0, Frequencies).Select(f => f / pitch / (Frequencies - 1))];
        var mtf = new Curve(
            frequencies,
            Transform(profile, frequencies, reach, pitch),
            [.. Enumerable.Range(0, Groups).Select(left => Transform(Profile(left), frequencies, reach, pitch))]
        );
        Estimate? Fall(double level) =>
            mtf.Derive(y => mtf.FirstFall(y, level)) is var found && double.IsFinite(found.Value + found.Stderr) ? found : null;
        if (Fall(0.5) is not { } half || !(half.Stderr < half.Value / 4))
            throw NotFound("it is too noisy, or sharper than the voxels can show. Take more slices");
        return new(new([.. profile.Select(p => p.X)], [.. profile.Select(p => p.Y)], []), mtf, half, Fall(0.1), contrast);
    }

    private static (Func<Point3, double> Distance, double Sigma, double Contrast) Fit(
        (Point3 At, double Value)[] samples,
        double pitch,
        double[] guess,
        Func<double[], Func<Point3, double>> edgeOf
    )
    {
        // A stride near the golden ratio picks voxels evenly, whatever the length of a row.
        var some = samples.Where((_, n) => n * 0.6180339887 % 1 < (double)MaxFitted / samples.Length).ToArray();
        var sides = some.ToLookup(s => edgeOf(guess)(s.At) > 0, s => s.Value);
        var (low, step) = sides.Count == 2 ? (sides[false].Average(), sides[true].Average() - sides[false].Average()) : default;
        if (step == 0)
            throw NotFound("the region holds no edge");

        // The parameters are the two levels as shares of the first guess, the logarithm of the blur, and the edge's own.
        Numbers Model(Numbers p)
        {
            var distance = edgeOf([.. p.Skip(3)]);
            var width = Math.Sqrt(2) * pitch * (0.1 + Math.Exp(p[2]));
            return Numbers.Build.Dense(some.Length, n =>
                p[0] + p[1] * (1 + SpecialFunctions.Erf(distance(some[n].At) / width)) / 2
            );
        }

        var observed = Numbers.Build.Dense(some.Length, n => (some[n].Value - low) / step);
        Matrix<double> Slopes(Numbers p, Numbers here) =>
            CreateMatrix.DenseOfColumnVectors(
                p.Select((_, i) => (Model(p.MapIndexed((j, value) => j == i ? value + 1e-6 : value)) - here) / 1e-6)
            );
        var objective = ObjectiveFunction.NonlinearModel((p, _) => Model(p), (p, _) => Slopes(p, Model(p)), observed, observed);
        var best = new LevenbergMarquardtMinimizer(stepTolerance: 1e-6, maximumIterations: 60)
            .FindMinimum(objective, [0, 1, 0.5, .. guess])
            .MinimizingPoint;
        var noise = (Model(best) - observed).L2Norm() / Math.Sqrt(some.Length);
        if (!(Math.Abs(best[1]) * Math.Sqrt(samples.Length) > 50 * noise))
            throw NotFound("it does not stand out from the noise. Take more slices, or more contrast");
        return (edgeOf([.. best.Skip(3)]), pitch * (0.1 + Math.Exp(best[2])), best[1] * step);
    }

    private static double[] Transform((double X, double Y)[] profile, double[] frequencies, double reach, double pitch)
    {
        // The outer half of the window holds only noise, and is faded out.
        var rises = profile
            .Zip(profile[1..], (a, b) => (X: (a.X + b.X) / 2, Rise: b.Y - a.Y))
            .Select(s => (s.X, Rise: s.Rise * (Math.Abs(s.X) < reach / 2 ? 1 : Math.Pow(double.SinPi(s.X / reach), 2))))
            .ToArray();
        var total = Math.Abs(rises.Sum(s => s.Rise));
        // Averaging over a bin and differencing across one each blur by a box of its width.
        return
        [
            .. frequencies.Select(f =>
                rises
                    .Aggregate(Complex.Zero, (sum, s) => sum + Complex.FromPolarCoordinates(s.Rise, 2 * Math.PI * f * s.X))
                    .Magnitude
                / total
                / Math.Pow(Trig.Sinc(f * pitch / BinsPerVoxel), 2)
            ),
        ];
    }
}
