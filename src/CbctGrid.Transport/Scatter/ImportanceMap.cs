using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;

namespace CbctGrid.Transport.Scatter;

/// <summary>
/// Roughly how well each part of the phantom sees the detector in one view. It steers splitting and roulette, so it changes
/// the noise of the scatter estimate and never its mean.
/// </summary>
internal sealed unsafe class ImportanceMap
{
    private const int CellsAlongSide = 20;

    /// <summary>Keeps the weights within a range that the counters resolve, however thick the phantom is.</summary>
    private const float MaxDepth = 11;

    /// <summary>No place counts as deeper than this beyond the typical depth, so that its few survivors do not grow heavy.</summary>
    private const float MaxBeyondTypical = 4;

    /// <summary>Points of the detector, as fractions of its sides.</summary>
    private static readonly (double Across, double Down)[] Targets =
    [
        .. from across in new[] { 0.05, 0.5, 0.95 } from down in new[] { 0.05, 0.5, 0.95 } select (across, down),
    ];

    private readonly float[] depths;
    private readonly float[] scales;
    private readonly CellLookup lookup;
    private readonly Vec3Wide detector;
    private readonly float surroundings;

    public ImportanceMap(CoarseScene coarse, View view, DetectorSize size)
    {
        var spacing = coarse.Inside.Size() / CellsAlongSide;
        var grid = VoxelGrid.Centered(CellsAlongSide, CellsAlongSide, CellsAlongSide, spacing, coarse.Inside.Center());
        lookup = new(grid);
        scales = coarse.Scales;
        detector = Vec3Wide.All(view.DetectorCenter);
        surroundings = coarse.Surroundings[EnergyGrid.Bin(coarse.Kev)];
        depths = new float[grid.Count];
        var targets = Array.ConvertAll(Targets, target =>
            Vec3Wide.All(view.PixelPosition(size, target.Across * size.Columns - 0.5, target.Down * size.Rows - 0.5))
        );
        TypicalDepth = Fill(coarse, grid, targets);
    }

    /// <summary>The mean of <see cref="Depth"/> over the phantom's mass, at the coarse scene's own energy.</summary>
    public float TypicalDepth { get; }

    /// <summary>Minus the logarithm of the root mean square transmission from a point to the detector.</summary>
    [MethodImpl(Wide.Inline)]
    public Floats Depth(in Vec3Wide position, Floats keV)
    {
        fixed (
            float* table = depths,
                byEnergy = scales
        )
        {
            // From outside the map, some rays may pass the phantom by.
            var cell = lookup.Find(position);
            var toDetector = detector - position;
            var depth =
                Vector.ConditionalSelect(
                    Vector.LessThan(cell, Ints.Zero),
                    surroundings * Vector.SquareRoot(toDetector.Dot(toDetector)),
                    Wide.Gather(table, Vector.Max(cell, Ints.Zero))
                ) * Wide.Gather(byEnergy, EnergyGrid.Bin(keV));
            return Vector.MinNative(depth, Wide.All(TypicalDepth + MaxBeyondTypical));
        }
    }

    /// <summary>A power of the transmission through an optical depth.</summary>
    [MethodImpl(Wide.Inline)]
    public static Floats Transmission(Floats depth, float power = 1) =>
        Projection.Imaging.SpectralSum.Exp2(depth * (power * -1.44269504f));

    /// <summary>Fills the map, and returns its <see cref="TypicalDepth"/>.</summary>
    [MethodImpl(Wide.Hot)]
    private float Fill(CoarseScene coarse, VoxelGrid grid, Vec3Wide[] targets)
    {
        var box = new AlignedBox(coarse.Inside);
        var origin = Vec3Wide.All(grid.Origin);
        var spacing = Vec3Wide.All(grid.Spacing());
        var mass = Floats.Zero;
        var weightedDepth = Floats.Zero;
        for (var first = 0; first < depths.Length; first += Floats.Count)
        {
            var index = Vector.CreateSequence<float>(first, 1);
            var row = Vector.Floor((index + Wide.All(0.5f)) / CellsAlongSide);
            var plane = Vector.Floor((row + Wide.All(0.5f)) / CellsAlongSide);
            var position =
                origin
                + new Vec3Wide(
                    (index - row * CellsAlongSide) * spacing.X,
                    (row - plane * CellsAlongSide) * spacing.Y,
                    plane * spacing.Z
                );
            var transmission = Floats.Zero;
            foreach (ref readonly var target in targets.AsSpan())
            {
                var ray = target - position;
                var length = Vector.SquareRoot(ray.Dot(ray)) + Wide.All(1e-6f);
                var direction = ray * (Floats.One / length);
                var (before, inside) = box.Chord(position, direction, length);
                var within = coarse.Depth(position.Along(direction, before), direction, inside, out _);
                transmission += Transmission(within + surroundings * (length - inside), 2);
            }

            var depth = Vector.ClampNative(-0.5f * Wide.Log(transmission / targets.Length), Floats.Zero, Wide.All(MaxDepth));
            depth.CopyTo(depths, first);
            mass += coarse.At(position);
            weightedDepth += coarse.At(position) * depth;
        }

        return Vector.Sum(mass) > 0 ? Vector.Sum(weightedDepth) / Vector.Sum(mass) : 0;
    }
}
