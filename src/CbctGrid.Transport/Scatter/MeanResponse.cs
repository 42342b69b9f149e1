using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Randomness;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Tracking;

namespace CbctGrid.Transport.Scatter;

/// <summary>
/// The expected signal of a photon behind the grid, by its energy and its angle. In caesium iodide that is the exact chance of a collision,
/// times what a photon that collides leaves there. The latter is a table, made by following photons with a fixed seed. It is
/// good to 0.5% in each entry, and to 0.1% over a spectrum of scatter.
/// </summary>
internal sealed unsafe class MeanResponse
{
    private const int BinsPerEntry = 20;
    private const int Photons = 2 * PhotonQueue.Capacity;
    private const long Purpose = 0x736C6162;

    /// <summary>What a photon leaves hardly depends on its angle. It is linear in the cosine, through 1 and this one.</summary>
    private const float SlantCosine = 0.5f;

    private static readonly ConcurrentDictionary<DetectorModel, Lazy<MeanResponse>> Made = [];

    /// <summary>On the <see cref="EnergyGrid"/>.</summary>
    private readonly Entry[] entries = new Entry[EnergyGrid.Bins];

    private MeanResponse(DetectorModel detector)
    {
        if (detector.Response == DetectorResponse.Csi)
        {
            FollowIntoSlab(detector);
            return;
        }

        for (var bin = 0; bin < entries.Length; bin++)
        {
            var signal = (float)detector.SignalOf(EnergyGrid.Kev(bin)).Mean;
            entries[bin] = new(SlabDepth: 100, signal, signal, signal);
        }
    }

    public static MeanResponse Of(DetectorModel detector) =>
        Made.GetOrAdd(new(detector.Response, detector.CsiThicknessMm, detector.ThresholdKev), absorber =>
            new(() => new(absorber))
        ).Value;

    /// <summary>The mean signal of each photon, and the mean of its square over that.</summary>
    /// <param name="keV">0 gives no signal.</param>
    /// <param name="cosine">Between the photon and the detector's normal.</param>
    [MethodImpl(Wide.Inline)]
    public (Floats Mean, Floats SquarePerMean) At(Floats keV, Floats cosine)
    {
        fixed (Entry* table = entries)
        {
            var entry = EnergyGrid.Bin(keV) << 2;
            var first = (float*)table;
            var collides =
                Floats.One - ImportanceMap.Transmission(Wide.Gather(first, entry) / Vector.MaxNative(cosine, Wide.All(1e-3f)));
            var upright = Wide.Gather(first + 1, entry);
            var left = Wide.MultiplyAdd(
                Wide.Gather(first + 2, entry) - upright,
                (Floats.One - cosine) * (1 / (1 - SlantCosine)),
                upright
            );
            return (Wide.Where(Vector.GreaterThan(keV, Floats.Zero), collides * left), Wide.Gather(first + 3, entry));
        }
    }

    /// <summary>Neighbouring bins share their photons, but not across an absorption edge or the threshold.</summary>
    private void FollowIntoSlab(DetectorModel detector)
    {
        var total = DetectorStage.CsiTables.Value.Total;
        var stage = new DetectorStage(detector);
        var arrived = new PhotonQueue();
        var stream = new RandomStream(Purpose);
        var random = new RandomLanes(ref stream);
        var end = EnergyGrid.Bin(Math.Max(1, detector.ThresholdKev));
        for (var first = end; first < entries.Length; first = end)
        {
            for (end = first + 1; end < Math.Min(first + BinsPerEntry, entries.Length) && total[end] <= total[end - 1]; )
                end++;
            var keV = (EnergyGrid.Kev(first) + EnergyGrid.Kev(end - 1)) / 2;
            var upright = Left(stage, arrived, (float)keV, 1, ref random);
            var slant = Left(stage, arrived, (float)keV, SlantCosine, ref random);
            for (var bin = first; bin < end; bin++)
            {
                var scale = EnergyGrid.Kev(bin) / keV;
                entries[bin] = new(
                    (float)(total[bin] * DetectorStage.Csi.Density * detector.CsiThicknessMm),
                    (float)(scale * upright.Mean),
                    (float)(scale * slant.Mean),
                    (float)(upright.Mean > 0 ? scale * upright.MeanSquare / upright.Mean : 0)
                );
            }
        }
    }

    /// <summary>The signal of the photons that collide, when some meet the middle of one large pixel.</summary>
    [MethodImpl(Wide.Hot)]
    private static PhotonSignal Left(DetectorStage stage, PhotonQueue arrived, float keV, float cosine, ref RandomLanes random)
    {
        var view = new View(new(0, -1000, 0), default, 1000 * Vec3.UnitX, 1000 * Vec3.UnitZ);
        var plane = new DetectorPlane(view, new(1, 1));
        var direction = Vec3Wide.All(new Vec3(Math.Sqrt(1 - cosine * cosine), cosine, 0));
        var collided = 0;
        var sum = 0.0;
        var squares = 0.0;
        for (var sent = 0; collided < Photons && sent < 16 * Photons; sent += PhotonQueue.Capacity)
        {
            LikePhotons.Fill(arrived, direction, keV);
            foreach (var hit in stage.Receive(arrived, view, plane, ref random))
            {
                collided++;
                sum += hit.Signal;
                squares += hit.Signal * hit.Signal;
            }
        }

        return collided > 0 ? new(sum / collided, squares / collided) : default;
    }

    /// <param name="SlabDepth">The scintillator's thickness in mean free paths.</param>
    /// <param name="Upright">The mean signal of a photon that arrives at right angles and collides.</param>
    /// <param name="Slant">The same at <see cref="SlantCosine"/>.</param>
    /// <param name="SquarePerMean">See <see cref="ScatterImage.VariancePerSignal"/>.</param>
    private readonly record struct Entry(float SlabDepth, float Upright, float Slant, float SquarePerMean);
}
