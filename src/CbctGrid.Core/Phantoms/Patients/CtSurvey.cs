using System.IO.Compression;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Text.Json.Serialization;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Core.Phantoms.Patients;

/// <summary>How the body ends at a CT's first or last slice.</summary>
internal enum BodyEnd
{
    /// <summary>It tapers off, or ends before the data do.</summary>
    Closed,

    /// <summary>It ends in a plane, but the volume looks drawn and not scanned, so that may be its true end.</summary>
    Flat,

    /// <summary>It goes on, and the data do not.</summary>
    Cut,
}

/// <summary>The slices of a file that hold data: the index that counts them, and the first and last of them.</summary>
internal readonly record struct SliceRange(int Axis, int First, int Last);

/// <summary>
/// What one look at a CT finds, small enough to travel with a study, so that a plan needs no voxels. It is in the CT's own
/// coordinates.
/// </summary>
/// <param name="Grid">Coarse voxels over the slices that hold data. The third index runs along the body.</param>
/// <param name="Parts">A <see cref="CtPart"/> for each of them, deflated.</param>
/// <param name="Slices">The same slices in the file.</param>
/// <param name="Ends">At the first and at the last of them.</param>
/// <param name="SaturatedVoxels">How many of the file's voxels lie at the top of a 12-bit scale.</param>
internal sealed record CtSurvey(VoxelGrid Grid, byte[] Parts, SliceRange Slices, BodyEnd[] Ends, long SaturatedVoxels)
{
    /// <summary>
    /// Twelve bits end at 3071 HU, or at 3095 with an intercept of -1000. Resampling smears that plateau over this range. A CT
    /// that goes higher has an extended scale, and shows its metal as it is.
    /// </summary>
    public const float SaturatedHu = 3000;
    private const float MaxSaturatedHu = 3600;

    private const int MaxSide = 192;

    /// <summary>A scanned slice has more values than this, and a drawn one fewer.</summary>
    private const int DrawnValues = 32;

    /// <summary>From the file's header, if it says.</summary>
    public PatientPosition? Position { get; init; }

    /// <summary>The <see cref="VolumeFacts.FrameId"/> of the CT's coordinates.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? FrameId { get; init; }

    /// <summary>Whether the body is too light or hollow to be told from a couch with confidence.</summary>
    public bool IsCouchInDoubt { get; init; }

    /// <summary>For a volume of labels: how much of the space among its solid voxels is gas.</summary>
    public double HollowFraction { get; init; }

    /// <summary>The parts, inflated.</summary>
    private CtPart[] Map => field ??= Inflate();

    /// <param name="ct">As in its file.</param>
    /// <param name="densityOf">The density of a value, in g/cm3.</param>
    /// <param name="isScanned">False for labels, which say themselves what is a couch and what is metal.</param>
    public static CtSurvey Of(Volume ct, Func<float, float> densityOf, bool isScanned)
    {
        var axis = Enumerable.Range(0, 3).MaxBy(index => Math.Abs(ct.Grid.Steps[index].Normalized().Z));
        bool IsPadding(int slice) => ValuesOf(ct, axis, slice) is [var only] && densityOf(only) <= BodyFinder.MatterDensity;
        var all = Enumerable.Range(0, ct.Grid.Size(axis)).ToArray();
        var slices = new SliceRange(
            axis,
            all.FirstOrDefault(slice => !IsPadding(slice), 0),
            all.Reverse().FirstOrDefault(slice => !IsPadding(slice), all[^1])
        );

        var density = Densities(ct, slices, densityOf);
        var (parts, isInDoubt) = BodyFinder.Find(density, findCouch: isScanned);
        var (areas, masses) = BodyInSlices(density, parts);
        BodyEnd EndAt(int slice, bool isLast)
        {
            // A rounded end is small, or shrinks fast from slice to slice, both in its area and in its mass.
            if (!IsFlatAtEnd(areas, isLast) && !IsFlatAtEnd(masses, isLast))
                return BodyEnd.Closed;
            var values = ValuesOf(ct, axis, slice).Count;
            var isPadded = slice != (isLast ? all[^1] : 0);
            return values == 1 || (isPadded && (values <= DrawnValues || !isScanned)) ? BodyEnd.Flat : BodyEnd.Cut;
        }

        var isSaturated = isScanned && TensorPrimitives.Max<float>(ct.Values) is >= SaturatedHu and < MaxSaturatedHu;
        return new(
            density.Grid,
            Deflate(parts),
            slices,
            [EndAt(slices.First, isLast: false), EndAt(slices.Last, isLast: true)],
            isSaturated ? ct.Values.LongCount(value => value >= SaturatedHu) : 0
        )
        {
            IsCouchInDoubt = isInDoubt,
            HollowFraction = isScanned ? 0 : Hollowness(density),
        };
    }

    /// <summary>For a CT that nobody has looked at: all of its box is body, and ends there.</summary>
    public static CtSurvey Blind(VoxelGrid file)
    {
        var axis = Enumerable.Range(0, 3).MaxBy(index => Math.Abs(file.Steps[index].Normalized().Z));
        var slices = new SliceRange(axis, 0, file.Size(axis) - 1);
        return new(GridOver(file, slices, 1), Deflate([CtPart.Body]), slices, [BodyEnd.Closed, BodyEnd.Closed], 0);
    }

    /// <summary>For a whole body that is drawn and not scanned, with its parts on a grid whose third index runs along it.</summary>
    public static CtSurvey Drawn(VoxelGrid grid, CtPart[] parts) =>
        new(grid, Deflate(parts), new(2, 0, grid.Nz - 1), [BodyEnd.Closed, BodyEnd.Closed], 0);

    public CtPart PartAt(int i, int j, int k) => Map[Grid.IndexOf(i, j, k)];

    /// <summary>The parts along the first index.</summary>
    public ReadOnlySpan<CtPart> Row(int j, int k) => Map.AsSpan(Grid.IndexOf(0, j, k), Grid.Nx);

    /// <summary>A survey may come from another machine.</summary>
    public bool Fits(VoxelGrid file) =>
        Grid is { Nx: > 0 and <= MaxSide, Ny: > 0 and <= MaxSide, Nz: > 0 and <= MaxSide }
        && double.IsNormal(Grid.Steps.Determinant())
        && Ends.Length == 2
        && Slices is { Axis: >= 0 and < 3, First: >= 0 }
        && Slices.First <= Slices.Last
        && Slices.Last < file.Size(Slices.Axis)
        && Map.Length == Grid.Count;

    /// <summary>The distinct values of a slice, up to one more than a drawn slice has.</summary>
    private static List<float> ValuesOf(Volume ct, int axis, int slice)
    {
        int[] strides = [1, ct.Grid.Nx, ct.Grid.Nx * ct.Grid.Ny];
        var (first, second) = OtherAxes(axis);
        var columns = ct.Grid.Size(first);
        var voxels = columns * ct.Grid.Size(second);
        var values = new List<float>();
        for (var voxel = 0; voxel < voxels && values.Count <= DrawnValues; voxel++)
        {
            var value = ct.Values[slice * strides[axis] + voxel / columns * strides[second] + voxel % columns * strides[first]];
            if (!values.Contains(value))
                values.Add(value);
        }

        return values;
    }

    private static (int First, int Second) OtherAxes(int axis) => (axis == 0 ? 1 : 0, axis == 2 ? 1 : 2);

    private static VoxelGrid GridOver(VoxelGrid file, SliceRange slices, int maxSide)
    {
        var (first, second) = OtherAxes(slices.Axis);
        int[] counts = [file.Size(first), file.Size(second), slices.Last - slices.First + 1];
        var cells = Array.ConvertAll(counts, count => Math.Min(count, maxSide));
        Vec3 Step(int place, int index) => (double)counts[place] / cells[place] * file.Steps[index];
        var steps = new Matrix3(Step(0, first), Step(1, second), Step(2, slices.Axis));
        var corner = file.Position(-0.5, -0.5, -0.5) + slices.First * file.Steps[slices.Axis];
        return new(cells[0], cells[1], cells[2], corner + steps * new Vec3(0.5, 0.5, 0.5), steps);
    }

    private static Volume Densities(Volume ct, SliceRange slices, Func<float, float> densityOf)
    {
        var fine = Volume.Uninitialized(ct.Grid);
        var plane = ct.Grid.Nx * ct.Grid.Ny;
        Workers.Shared.For(ct.Grid.Nz, k =>
        {
            var values = ct.Values.AsSpan(k * plane, plane);
            var densities = fine.Values.AsSpan(k * plane, plane);
            for (var voxel = 0; voxel < values.Length; voxel++)
                densities[voxel] = densityOf(values[voxel]);
        });
        return Resampling.Onto(fine, GridOver(ct.Grid, slices, MaxSide), Interpolation.Linear, 0, Workers.Shared);
    }

    private static double Hollowness(Volume density)
    {
        var matter = VoxelMask.Above(density, BodyFinder.MatterDensity);
        var among = matter.Surrounded();
        return Math.Round((double)among.And(matter.Inverted()).Count / Math.Max(1, among.Count), 3);
    }

    /// <summary>For each slice, the count of the body's voxels and the sum of their densities.</summary>
    private static (double[] Areas, double[] Masses) BodyInSlices(Volume density, CtPart[] parts)
    {
        var plane = density.Grid.Nx * density.Grid.Ny;
        var areas = new double[density.Grid.Nz];
        var masses = new double[density.Grid.Nz];
        Workers.Shared.For(density.Grid.Nz, k =>
        {
            var slice = parts.AsSpan(k * plane, plane);
            var values = density.Values.AsSpan(k * plane, plane);
            var area = 0;
            var mass = 0.0;
            for (var voxel = 0; voxel < slice.Length; voxel++)
            {
                if (slice[voxel] != CtPart.Body)
                    continue;
                area++;
                mass += values[voxel];
            }

            areas[k] = area;
            masses[k] = mass;
        });
        return (areas, masses);
    }

    private static bool IsFlatAtEnd(double[] sizes, bool isLast)
    {
        var inward = Math.Min(2, sizes.Length - 1);
        var atEnd = isLast ? sizes[^1] : sizes[0];
        return atEnd > 0.1 * sizes.Max() && atEnd > 0.7 * (isLast ? sizes[^(1 + inward)] : sizes[inward]);
    }

    private static byte[] Deflate(CtPart[] parts)
    {
        var packed = new MemoryStream();
        using (var deflating = new DeflateStream(packed, CompressionLevel.Optimal))
            deflating.Write(MemoryMarshal.AsBytes(parts.AsSpan()));
        return packed.ToArray();
    }

    private CtPart[] Inflate()
    {
        var parts = new CtPart[Grid.Count];
        try
        {
            using var inflating = new DeflateStream(new MemoryStream(Parts), CompressionMode.Decompress);
            inflating.ReadExactly(MemoryMarshal.AsBytes(parts.AsSpan()));
            return parts;
        }
        catch (Exception e) when (e is InvalidDataException or EndOfStreamException)
        {
            return [];
        }
    }
}
