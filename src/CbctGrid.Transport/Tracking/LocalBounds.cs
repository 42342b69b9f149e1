using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;

namespace CbctGrid.Transport.Tracking;

/// <summary>Finds a bound on the attenuation ahead of each photon of a queue, and how far it holds.</summary>
internal sealed unsafe class LocalBounds
{
    private readonly Majorants majorants;
    private readonly Box[] boxes;
    private readonly Axis x;
    private readonly Axis y;
    private readonly Axis z;
    private readonly DetectorPlane detector;
    private readonly Ints outside;

    // In cells. A face is overshot across itself and not along the track, so that a grazing photon gets through too.
    private readonly Floats overshoot;
    private readonly float cellMm;
    private readonly float farthest;
    private readonly RegisterList withOutsiders = new();
    private readonly LaneArray<int> levels = new();
    private readonly LaneArray<float> bounds = new();
    private readonly LaneArray<float> reaches = new();

    /// <param name="majorants">Of the scene.</param>
    /// <param name="detector">No photon is moved through it.</param>
    /// <param name="farthest">The longest reach, in mm.</param>
    public LocalBounds(Majorants majorants, in DetectorPlane detector, float farthest)
    {
        this.detector = detector;
        this.majorants = majorants;
        this.farthest = farthest;
        boxes = [.. majorants.Boxes.Select(box => new Box(box))];
        var cells = majorants.Grid.Cells;
        var corner = cells.Position(-0.5, -0.5, -0.5);
        var side = cells.Steps.X.X;
        cellMm = (float)side;
        x = new(corner.X, side, cells.Nx, cells.Count);
        y = new(corner.Y, side, cells.Ny, 2 * cells.Count);
        z = new(corner.Z, side, cells.Nz, 4 * cells.Count);
        outside = Wide.All(majorants.Grid.Regions.Length - 1);
        overshoot = Wide.All(majorants.Overshoot / cellMm);
    }

    /// <summary>See <see cref="AttenuationLevels"/>.</summary>
    public int* Level => levels.Start;

    /// <summary>In 1/mm.</summary>
    public float* Majorant => bounds.Start;

    /// <summary>In mm. It ends just past a face.</summary>
    public float* Reach => reaches.Start;

    /// <param name="photons">Those in flight.</param>
    /// <param name="freePaths">
    /// How many mean free paths each is to fly. If given, a photon that gets to the grid on fewer is put there at once, which
    /// saves a step, and has that many less.
    /// </param>
    [MethodImpl(Wide.Hot)]
    public void Find(PhotonQueue photons, float* freePaths)
    {
        FindCells(photons);
        foreach (var at in withOutsiders.Registers)
            Approach(photons, at, freePaths);
        Lookups.Replace(majorants.Grid.Regions, Level, photons.Count);
        MeasureRegions(photons);
        foreach (ref readonly var box in boxes.AsSpan())
            MeetBox(photons, box);

        var entries = (int*)Majorant;
        for (var at = 0; at < photons.Count; at += Ints.Count)
            AttenuationLevels
                .Entry(Vector.Load(Level + at), EnergyGrid.Bin(Vector.Load(photons.Energy + at)))
                .Store(entries + at);
        Lookups.Replace(majorants.Table, entries, photons.Count);
    }

    /// <summary>A mask of the sign bits.</summary>
    [MethodImpl(Wide.Inline)]
    private static Ints Backward(Floats speed) => Vector.AsVectorInt32(speed) >> 31;

    /// <summary>Leaves each photon's place among the <see cref="MajorantGrid.Regions"/> in <see cref="Level"/>.</summary>
    [MethodImpl(Wide.Hot)]
    private void FindCells(PhotonQueue photons)
    {
        var count = photons.Count;
        var places = Level;
        var listed = withOutsiders.Begin();
        for (var at = 0; at < count; at += Ints.Count)
        {
            var place = PlaceOf(photons.Position(at), photons.Direction(at));
            place.Store(places + at);
            RegisterList.Add(ref listed, at, Vector.Equals(place, outside));
        }

        withOutsiders.End(listed);
    }

    [MethodImpl(Wide.Inline)]
    private Ints PlaceOf(in Vec3Wide position, in Vec3Wide direction)
    {
        var i = Vector.Floor(x.Mirrored(position.X, direction.X));
        var j = Vector.Floor(y.Mirrored(position.Y, direction.Y));
        var k = Vector.Floor(z.Mirrored(position.Z, direction.Z));
        var inside =
            Vector.GreaterThanOrEqual(Vector.MinNative(Vector.MinNative(i, j), k), Floats.Zero)
            & Vector.LessThan(i, x.Cells)
            & Vector.LessThan(j, y.Cells)
            & Vector.LessThan(k, z.Cells);
        var octant = (Backward(direction.X) & x.Octant) + (Backward(direction.Y) & y.Octant) + (Backward(direction.Z) & z.Octant);
        var cell = Vector.ConvertToInt32Native(Wide.MultiplyAdd(Wide.MultiplyAdd(k, y.Cells, j), x.Cells, i));
        return Vector.ConditionalSelect(inside, octant + cell, outside);
    }

    /// <summary>Gives the photons of one register that are outside the grid their reach, and moves those that may enter.</summary>
    [MethodImpl(Wide.Hot)]
    private void Approach(PhotonQueue photons, int at, float* freePaths)
    {
        var position = photons.Position(at);
        var direction = photons.Direction(at);
        var first = Floats.Zero;
        var last = Wide.All(float.MaxValue);
        x.ClipToGrid(position.X, direction.X, overshoot, ref first, ref last);
        y.ClipToGrid(position.Y, direction.Y, overshoot, ref first, ref last);
        z.ClipToGrid(position.Z, direction.Z, overshoot, ref first, ref last);
        var enters = Vector.Equals(Vector.Load(Level + at), outside) & Vector.GreaterThan(last, first);
        var distance = Vector.ConditionalSelect(enters, first * cellMm, Wide.All(farthest));
        distance.Store(Reach + at);
        if (freePaths is null || enters == Ints.Zero)
            return;

        Floats paths;
        fixed (float* table = majorants.Table)
            paths =
                distance
                * Wide.Gather(table, AttenuationLevels.Entry(Ints.Zero, EnergyGrid.Bin(Vector.Load(photons.Energy + at))));
        var moves =
            enters & Vector.GreaterThan(Vector.Load(freePaths + at), paths) & ~detector.MayReach(position, direction, distance);
        foreach (ref readonly var box in boxes.AsSpan())
        {
            var (enter, leave) = box.Chord(position, direction);
            moves &= Vector.LessThan(Vector.MinNative(leave, distance), Vector.MaxNative(enter, Floats.Zero));
        }

        // One that rounding leaves outside takes a step of no length, and tries again.
        position = position.Along(direction, Wide.Where(moves, distance));
        photons.SetPosition(at, position);
        (Vector.Load(freePaths + at) - Wide.Where(moves, paths)).Store(freePaths + at);
        Wide.Where(~moves, distance).Store(Reach + at);
        PlaceOf(position, direction).Store(Level + at);
    }

    /// <summary>Turns the region of each photon in the grid into its level, and the distance out of it.</summary>
    [MethodImpl(Wide.Hot)]
    private void MeasureRegions(PhotonQueue photons)
    {
        var count = photons.Count;
        var regions = Level;
        var reach = Reach;
        for (var at = 0; at < count; at += Ints.Count)
        {
            var position = photons.Position(at);
            var direction = photons.Direction(at);
            var region = Vector.Load(regions + at);
            var side = Vector.ConvertToSingle(region >> AttenuationLevels.Bits) + overshoot;
            var cells = Vector.MinNative(
                Vector.MinNative(x.ToFace(position.X, direction.X, side), y.ToFace(position.Y, direction.Y, side)),
                z.ToFace(position.Z, direction.Z, side)
            );
            var distance = Vector.ConditionalSelect(Vector.Equals(region, Ints.Zero), Vector.Load(reach + at), cells * cellMm);
            Vector.MinNative(distance, Wide.All(farthest)).Store(reach + at);
            (region & Wide.All(AttenuationLevels.Count - 1)).Store(regions + at);
        }
    }

    /// <summary>A photon in the box has at least its level. One that meets it stops just past the next face.</summary>
    [MethodImpl(Wide.Hot)]
    private void MeetBox(PhotonQueue photons, in Box box)
    {
        var count = photons.Count;
        var level = Level;
        var reach = Reach;
        for (var at = 0; at < count; at += Ints.Count)
        {
            var (enter, leave) = box.Chord(photons.Position(at), photons.Direction(at));
            var met = Vector.GreaterThan(leave, Vector.MaxNative(enter, Floats.Zero));
            var ahead = Vector.GreaterThan(enter, Floats.Zero);
            var before = Vector.Load(reach + at);
            var toFace = Vector.ConditionalSelect(ahead, enter, leave) + Wide.All(majorants.Overshoot);
            Vector.ConditionalSelect(met, Vector.MinNative(before, toFace), before).Store(reach + at);
            Vector.Max(Vector.Load(level + at), met & ~ahead & box.Level).Store(level + at);
        }
    }

    /// <summary>One axis of the grid, measured in cells from the end that a photon moves away from.</summary>
    private readonly struct Axis(double corner, double side, int cells, long octant)
    {
        /// <summary>How much later among the regions those of the photons that move backward are.</summary>
        public readonly Ints Octant = Wide.All((int)octant);

        public readonly Floats Cells = Wide.All((float)cells);

        private readonly Floats half = Wide.All(cells / 2f);
        private readonly Floats scale = Wide.All((float)(1 / side));
        private readonly Floats toMiddle = Wide.All((float)(-corner / side - cells / 2.0));

        [MethodImpl(Wide.Inline)]
        public Floats Mirrored(Floats position, Floats speed) =>
            (Wide.MultiplyAdd(position, scale, toMiddle) ^ (speed & Wide.All(-0f))) + half;

        /// <summary>How far along the track it is, in cells, to a face that lies <paramref name="side"/> ahead of the cell's rear.</summary>
        [MethodImpl(Wide.Inline)]
        public Floats ToFace(Floats position, Floats speed, Floats side)
        {
            var at = Mirrored(position, speed);
            return (Vector.Floor(at) - at + side) / Vector.Abs(speed);
        }

        /// <summary>Cuts a span along the track, in cells, down to its part from just inside the grid to the grid's far end.</summary>
        [MethodImpl(Wide.Inline)]
        public void ClipToGrid(Floats position, Floats speed, Floats overshoot, ref Floats first, ref Floats last)
        {
            var at = Mirrored(position, speed);
            var slowness = Floats.One / (Vector.Abs(speed) + Wide.All(1e-20f));
            first = Vector.MaxNative(first, (overshoot - at) * slowness);
            last = Vector.MinNative(last, (Cells - at) * slowness);
        }
    }

    private readonly struct Box(MajorantBox box)
    {
        public readonly Ints Level = Wide.All(box.Level);

        private readonly Vec3Wide center = Vec3Wide.All(box.Hull.Center);
        private readonly Vec3Wide half = Vec3Wide.All(box.Hull.HalfSize);
        private readonly Vec3Wide x = Vec3Wide.All(box.Hull.WorldFromShape.X);
        private readonly Vec3Wide y = Vec3Wide.All(box.Hull.WorldFromShape.Y);
        private readonly Vec3Wide z = Vec3Wide.All(box.Hull.WorldFromShape.Z);

        /// <summary>Where each line enters and leaves. It misses if it leaves first.</summary>
        [MethodImpl(Wide.Inline)]
        public (Floats Enter, Floats Leave) Chord(in Vec3Wide position, in Vec3Wide direction)
        {
            var toCenter = center - position;
            var enter = Wide.All(float.MinValue);
            var leave = Wide.All(float.MaxValue);
            Wide.Clip(toCenter.Dot(x), direction.Dot(x), half.X, ref enter, ref leave);
            Wide.Clip(toCenter.Dot(y), direction.Dot(y), half.Y, ref enter, ref leave);
            Wide.Clip(toCenter.Dot(z), direction.Dot(z), half.Z, ref enter, ref leave);
            return (enter, leave);
        }
    }
}
