using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Geometry;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Tracking;

/// <summary>Emits the histories of one batch, into a field: evenly per solid angle, but for the heel.</summary>
internal sealed unsafe class Source
{
    private readonly Tube tube;
    private readonly Vec3Wide origin;
    private readonly Vec3Wide toCorner;
    private readonly Vec3Wide width;
    private readonly Vec3Wide height;
    private readonly Vec3Wide across;
    private readonly Vec3Wide down;
    private readonly Vec3Wide towardCathode;
    private readonly float nearest;
    private readonly float distance;
    private readonly float spotWidth;
    private readonly float spotLength;
    private readonly bool hasSpot;
    private readonly bool isPencil;
    private int nextGroup;

    // The rays of the present sweep down the field, and how many of them have been drawn.
    private int sweepRays;
    private int swept;

    private Source(Tube tube, View view, Field field, int histories, int firstGroup, bool isPencil)
    {
        this.tube = tube;
        Remaining = histories;
        nextGroup = firstGroup;
        this.isPencil = isPencil;
        var sigmas = tube.Beam.FocalSpotSigmas();
        hasSpot = !isPencil && (sigmas.Columns > 0 || sigmas.Rows > 0);
        spotWidth = (float)sigmas.Columns;
        spotLength = (float)sigmas.Rows;
        towardCathode = Vec3Wide.All(tube.Beam.Heel?.TowardCathode(view) ?? default);
        var u = view.ColumnStep.Normalized();
        var v = view.RowStep.Normalized();
        var frame = FieldFrame.Of(view, field);
        origin = Vec3Wide.All(view.Source);
        toCorner = Vec3Wide.All(frame.ToCorner);
        width = Vec3Wide.All(frame.Width);
        height = Vec3Wide.All(frame.Height);
        across = Vec3Wide.All(u);
        down = Vec3Wide.All(v);
        distance = (float)view.SourceToDetector();
        nearest = (float)frame.Nearest;
    }

    /// <summary>
    /// Whether the rays go down the field in order, each at random within its own thin strip. Photons that are in flight together
    /// then cross the same voxels, which stay in the cache.
    /// </summary>
    public bool Sweeps { get; set; }

    public int Remaining { get; private set; }

    public double EmittedKev { get; private set; }

    public double StoppedKev { get; private set; }

    /// <summary>Each history is a photon that leaves the anode: what the heel rejects is drawn again.</summary>
    public static Source Filling(Tube tube, View view, Field field, int histories, int firstGroup) =>
        new(tube, view, field, histories, firstGroup, isPencil: false);

    /// <summary>
    /// Rays from the spot's middle. Each history is a photon of the tube's strongest ray, which the heel may stop, so it stands
    /// for <see cref="Tube.PeakGain"/> of the central ray's.
    /// </summary>
    public static Source Pencil(Tube tube, View view, Field field, int histories, int firstGroup) =>
        new(tube, view, field, histories, firstGroup, isPencil: true);

    /// <summary>Tops a queue up to about a population.</summary>
    [MethodImpl(Wide.Hot)]
    public void Emit(PhotonQueue photons, int population, ref RandomLanes random)
    {
        var emitted = Floats.Zero;
        var stopped = Floats.Zero;
        while (photons.Count < population && Remaining > 0)
        {
            // Even on the plane, then thinned by the solid angle of a unit area, which falls with the cube of the distance.
            var column = random.Next();
            var (row, drawn) = Sweeps ? NextOfSweep(random.Next()) : (random.Next(), Wide.First(Remaining));
            var ray = toCorner.Along(width, column).Along(height, row);
            var inverseLength = Floats.One / Vector.SquareRoot(ray.Dot(ray));
            var closeness = nearest * inverseLength;
            var accepted = Vector.LessThan(random.Next(), closeness * closeness * closeness) & drawn;
            var position = origin;
            if (hasSpot)
            {
                // A Gaussian focal spot, by Box and Muller's method.
                var radius = Vector.SquareRoot(-2 * Wide.Log(random.Next()));
                var (cos, sin) = Wide.OnCircle(random.Next());
                var offset = (across * (spotWidth * radius * cos)).Along(down, spotLength * radius * sin);
                position += offset;
                ray -= offset;
                inverseLength = Floats.One / Vector.SquareRoot(ray.Dot(ray));
            }

            var at = photons.Count;
            var energy = tube.SampleEnergies(ref random);
            var passed = Ints.AllBitsSet;
            if (tube.Bowtie is { } bowtie)
                passed = bowtie.Pass(energy, ray.Dot(across), distance, ref random);
            if (tube.Heel is { } heel)
            {
                var leaves = heel.Pass(energy, ray.Dot(towardCathode), distance, ref random);
                if (isPencil)
                    passed &= leaves;
                else
                    accepted &= leaves;
            }

            photons.SetPosition(at, position);
            photons.SetDirection(at, ray * inverseLength);
            energy.Store(photons.Energy + at);
            Floats.One.Store(photons.Weight + at);
            Ints.AllBitsSet.Store(photons.Cell + at);
            emitted += Wide.Where(accepted, energy);
            stopped += Wide.Where(accepted & ~passed, energy);

            // Histories are dealt to the groups in turn, also those that the bowtie stops.
            var dealt = BitOperations.PopCount(Wide.Bits(accepted));
            if (dealt == Ints.Count)
            {
                PhotonTag.Group(Ints.Indices + Wide.All(nextGroup)).Store(photons.Tag + at);
            }
            else
            {
                for (var (lanes, group) = (Wide.Bits(accepted), nextGroup); lanes != 0; group++)
                    photons.Tag[at + Wide.TakeLane(ref lanes)] = PhotonTag.Group(group);
            }

            photons.Take(photons, at, accepted & passed);
            Remaining -= dealt;
            nextGroup += dealt;
        }

        EmittedKev += Vector.Sum(emitted);
        StoppedKev += Vector.Sum(stopped);
    }

    /// <summary>A sweep has as many rays as histories remain, so it always runs to its end. Another makes up for those rejected.</summary>
    [MethodImpl(Wide.Inline)]
    private (Floats Row, Ints Drawn) NextOfSweep(Floats random)
    {
        if (swept >= sweepRays)
            (sweepRays, swept) = (Remaining, 0);
        var row = (Floats.Indices + Wide.All((float)swept) + random) / sweepRays;
        var drawn = Wide.First(sweepRays - swept);
        swept += Floats.Count;
        return (row, drawn);
    }
}
