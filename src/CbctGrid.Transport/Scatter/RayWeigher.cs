using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Transport.Scatter;

/// <summary>
/// Takes rays to the detector, and multiplies their weights by an unbiased estimate of their transmission, by residual ratio tracking
/// (Novak, Selle and Jarosz, "Residual ratio tracking for estimating attenuation in participating media", 2014):
/// <code>T = exp(-integral of c) * product over i of (1 - (mu(x_i) - c(x_i)) / rate)</code>
/// Here c is the attenuation of the <see cref="CoarseScene"/>, mu is the true one, and the x_i are a Poisson process of some rate along
/// the ray. A factor may be negative. Where mu - c is far above the rate the product is too noisy, so such rays are declined.
/// </summary>
/// <param name="scene">The true scene.</param>
/// <param name="coarse">Its likeness.</param>
/// <param name="plane">The detector.</param>
/// <param name="leastWeight">A ray that the coarse scene leaves with less plays roulette.</param>
internal sealed unsafe class RayWeigher(Scene scene, CoarseScene coarse, DetectorPlane plane, float leastWeight)
{
    /// <summary>The rate at the coarse scene's own energy. At others it follows the scale, and with it the residuals at edges.</summary>
    private const float ProbesPerCell = 0.25f;

    /// <summary>The rate is at least this fraction of the <see cref="CoarseScene.Misfits"/>, so that they give no factor below -0.43.</summary>
    private const float RatePerMisfit = 0.7f;

    /// <summary>A ray that would need more probes than this is cheaper to fly.</summary>
    private const float MaxProbesPerCell = 1;

    private readonly AlignedBox inside = new(coarse.Inside);
    private readonly AlignedBox[] room = Array.ConvertAll(coarse.Room, bounds => new AlignedBox(bounds));

    /// <summary>Rays within the coarse scene. Each carries the distance that it has yet to go there, and its cell holds its energy bin.</summary>
    private readonly PhotonQueue probing = new();
    private readonly LaneArray<float> attenuations = new();

    /// <summary>On the <see cref="EnergyGrid"/>, 1 over the rate, in mm.</summary>
    private readonly float[] meanSteps = MeanSteps(coarse);

    /// <summary>Empties a queue of rays. Those that miss the detector are dropped.</summary>
    /// <param name="rays">At most half a queue.</param>
    /// <param name="passed">Gains the rays with their new weights. They lie somewhere on their way to the detector.</param>
    /// <param name="declined">Gains the others, unchanged.</param>
    /// <param name="random">The batch's numbers.</param>
    public void Weigh(PhotonQueue rays, PhotonQueue passed, PhotonQueue declined, ref RandomLanes random)
    {
        CrossCoarseScene(rays, declined, ref random);
        while (probing.Count > 0)
        {
            Step(passed, ref random);
            Probe();
        }
    }

    [MethodImpl(Wide.Hot)]
    private static float[] MeanSteps(CoarseScene coarse)
    {
        var steps = new float[EnergyGrid.Bins];
        var usualRate = ProbesPerCell / (float)coarse.CellMm;
        for (var bin = 0; bin < steps.Length; bin++)
            steps[bin] = 1 / Math.Max(usualRate * coarse.Scales[bin], RatePerMisfit * coarse.Misfits[bin]);
        return steps;
    }

    /// <summary>Gives each ray the coarse scene's transmission, and moves it to where it enters that scene.</summary>
    [MethodImpl(Wide.Hot)]
    private void CrossCoarseScene(PhotonQueue rays, PhotonQueue declined, ref RandomLanes random)
    {
        fixed (
            float* scales = coarse.Scales,
                surroundings = coarse.Surroundings,
                steps = meanSteps
        )
        {
            for (var at = 0; at < rays.Count; at += Floats.Count)
            {
                var position = rays.Position(at);
                var direction = rays.Direction(at);
                var length = plane.Distance(position, direction);
                var hits = Vector.LessThan(length, Wide.All(float.MaxValue)) & Wide.First(rays.Count - at);
                length = Wide.Where(hits, length);
                var (before, within) = inside.Chord(position, direction, length);
                var entry = position.Along(direction, before);
                var depth = coarse.Depth(entry, direction, within, out var isDeclined);
                var bin = EnergyGrid.Bin(Vector.Load(rays.Energy + at));
                var scale = Wide.Gather(scales, bin);
                isDeclined |= Vector.LessThan(Wide.Gather(steps, bin), Wide.All((float)coarse.CellMm / MaxProbesPerCell));
                foreach (ref readonly var piece in room.AsSpan())
                    isDeclined |= Vector.GreaterThan(piece.Chord(position, direction, length).Inside, Floats.Zero);
                declined.Take(rays, at, hits & isDeclined);

                depth = Wide.MultiplyAdd(depth, scale, (length - within) * Wide.Gather(surroundings, bin));
                var weight = Vector.Load(rays.Weight + at) * ImportanceMap.Transmission(depth);
                Vector.MaxNative(weight, Wide.All(leastWeight)).Store(rays.Weight + at);
                rays.SetPosition(at, entry);
                within.Store(rays.Carried + at);
                bin.Store(rays.Cell + at);
                probing.Take(rays, at, hits & ~isDeclined & Vector.LessThan(random.Next() * leastWeight, weight));
            }
        }

        rays.Count = 0;
    }

    /// <summary>Moves each ray to its next probe, or lets it pass if that lies beyond the coarse scene.</summary>
    [MethodImpl(Wide.Hot)]
    private void Step(PhotonQueue passed, ref RandomLanes random)
    {
        var count = probing.Count;
        probing.Count = 0;
        fixed (float* steps = meanSteps)
        {
            for (var at = 0; at < count; at += Floats.Count)
            {
                var step = -Wide.Log(random.Next()) * Wide.Gather(steps, Vector.Load(probing.Cell + at));
                var left = Vector.Load(probing.Carried + at) - step;
                var goesOn = Vector.GreaterThan(left, Floats.Zero);
                var present = Wide.First(count - at);
                passed.Take(probing, at, present & ~goesOn);
                left.Store(probing.Carried + at);
                probing.SetPosition(at, probing.Position(at).Along(probing.Direction(at), step));
                probing.Take(probing, at, present & goesOn);
            }
        }
    }

    /// <summary>Multiplies each ray's weight by one factor of the product.</summary>
    [MethodImpl(Wide.Hot)]
    private void Probe()
    {
        var count = probing.Count;
        for (var at = 0; at < count; at += Floats.Count)
            scene.Seek(probing, at, probing.Position(at), Wide.First(count - at));
        scene.Resolve(probing);
        scene.Coefficients(scene.Tables.Total, probing.Matter, probing.Energy, count, attenuations.Start);
        fixed (
            float* scales = coarse.Scales,
                steps = meanSteps
        )
        {
            for (var at = 0; at < count; at += Floats.Count)
            {
                var bin = Vector.Load(probing.Cell + at);
                var residual = Vector.Load(attenuations.Start + at) - Wide.Gather(scales, bin) * coarse.At(probing.Position(at));
                (Vector.Load(probing.Weight + at) * (Floats.One - residual * Wide.Gather(steps, bin))).Store(probing.Weight + at);
            }
        }
    }
}
