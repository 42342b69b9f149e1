using CbctGrid.Core.Geometry;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Core.Phantoms.Presets;

/// <summary>
/// Draws an adult in voxels. Each organ in turn takes the free voxels that lie deepest in its pieces until it has its mass, so
/// organs fit against one another and weigh the same in voxels of any size. Muscle and then fat fill the rest.
/// </summary>
internal sealed class AdultDrawing
{
    private const byte Outside = 0;

    /// <summary>Fat, which is what every voxel of the body is until something else takes it.</summary>
    private const byte Free = 1;

    private readonly Adult adult;
    private readonly VoxelGrid grid;
    private readonly double voxelCubicMm;
    private readonly byte[] indices;
    private readonly List<Tissue> tissues;

    /// <summary>How deep each voxel lies in the organ that is being drawn, and otherwise 0.</summary>
    private readonly float[] depths;

    private AdultDrawing(Adult adult, VoxelGrid grid, Tissue around)
    {
        this.adult = adult;
        this.grid = grid;
        voxelCubicMm = grid.Steps.Determinant();
        indices = new byte[grid.Count];
        depths = new float[grid.Count];
        tissues = [around, AdultOrgan.Fat];
    }

    /// <summary>The most that the skin and the rounding to voxels add to the outline, along each axis.</summary>
    public static Vec3 SkinMargin(Vec3 voxelMm) => voxelMm * (Math.Min(voxelMm.X, voxelMm.Y) < 2.5 ? 2.5 : 1.5);

    /// <summary>A grid that holds an adult, in its own coordinates.</summary>
    public static VoxelGrid GridFor(Adult adult, Vec3 voxelMm)
    {
        var box = adult.Bounds().Grown(SkinMargin(voxelMm) + voxelMm);
        int Count(int axis) => 2 * (int)Math.Ceiling(box.Size()[axis] / voxelMm[axis] / 2);
        return VoxelGrid.Centered(Count(0), Count(1), Count(2), voxelMm, box.Center());
    }

    /// <param name="adult">Whom to draw.</param>
    /// <param name="grid">From <see cref="GridFor"/>.</param>
    /// <param name="around">What fills the voxels outside the body.</param>
    public static VoxelPhantom Draw(Adult adult, VoxelGrid grid, Tissue around) => new AdultDrawing(adult, grid, around).Draw();

    /// <summary>The voxels of a slice whose centres lie within some sections. Where two overlap, a voxel comes twice.</summary>
    public static void ForEachWithin(VoxelGrid grid, int k, IEnumerable<Section> sections, Action<int> visit)
    {
        foreach (var section in sections)
        {
            for (var i = 0; i < grid.Nx; i++)
            {
                var (front, back) = section.Chord(grid.Origin.X + i * grid.Steps.X.X);
                int Row(double y) => (int)Math.Clamp(Math.Ceiling((y - grid.Origin.Y) / grid.Steps.Y.Y), 0, grid.Ny);
                for (int j = Row(front), end = Row(back); j < end; j++)
                    visit(grid.IndexOf(i, j, k));
            }
        }
    }

    private VoxelPhantom Draw()
    {
        ForEachWithin(adult.Outline, voxel => indices[voxel] = Free);
        foreach (var organ in adult.Organs)
            Place(organ);
        AddMuscle();
        AddSkin();

        // What the rounding to voxels leaves over or lacks of the weight goes into the fat's density.
        var counts = new long[tissues.Count];
        foreach (var index in indices)
            counts[index]++;
        var densities = tissues.ConvertAll(tissue => tissue.Material.Density);
        var grams =
            Enumerable.Range(Free, tissues.Count - Free).Sum(index => counts[index] * densities[index]) * voxelCubicMm / 1000;
        densities[Free] += (1000 * adult.WeightKg - grams) / (counts[Free] * voxelCubicMm / 1000);
        return new(grid, tissues, indices, Array.ConvertAll(indices, index => (float)densities[index]));
    }

    private void ForEachWithin(Func<double, IEnumerable<Section>> sectionsAt, Action<int> visit)
    {
        for (var k = 0; k < grid.Nz; k++)
            ForEachWithin(grid, k, sectionsAt(grid.Position(0, 0, k).Z), visit);
    }

    private byte Add(Tissue tissue)
    {
        tissues.Add(tissue);
        return checked((byte)(tissues.Count - 1));
    }

    private int VoxelsOf(Portion? portion) =>
        portion is { Grams: > 0 } ? Math.Max(1, (int)Math.Round(portion.CubicMm() / voxelCubicMm)) : 0;

    private void Place(AdultOrgan organ)
    {
        var wanted = VoxelsOf(organ.Inside) + VoxelsOf(organ.Wall);
        var candidates = Deepest(organ.Shape, 4);
        for (var reach = 6.0; candidates.Length < wanted; reach *= 1.5)
            candidates = Deepest(organ.Shape, reach);

        var inside = Add(organ.Inside.Tissue);
        var voxels = candidates[..wanted];
        foreach (var voxel in voxels)
            indices[voxel] = inside;
        if (organ.Wall is { Grams: > 0 } wall)
            Peel(voxels, inside, Add(wall.Tissue), VoxelsOf(wall));
    }

    /// <summary>
    /// The free voxels within some standard deviations of a shape's pieces, from the deepest. Depth is the sum over the pieces of
    /// (1 - q / reach^2)^8, where q is the squared Mahalanobis distance: nearly a Gaussian, but it ends.
    /// </summary>
    private int[] Deepest(string shape, double reach)
    {
        var found = new List<int>();
        var spacing = grid.Spacing();

        // No piece may be so thin that it slips between the centres of the voxels.
        var blur = Matrix3.Scaling(spacing) * Matrix3.Scaling(spacing / 16);
        foreach (var (center, own) in adult.PiecesOf(shape))
        {
            var covariance = new Matrix3(own.X + blur.X, own.Y + blur.Y, own.Z + blur.Z);
            var inverse = covariance.Inverse();
            var middle = grid.Locate(center);
            (int First, int Last) Range(int axis)
            {
                var half = reach * Math.Sqrt(covariance[axis][axis]) / spacing[axis];
                return ((int)Math.Max(0, middle[axis] - half), (int)Math.Min(grid.Size(axis) - 1, middle[axis] + half));
            }

            var (columns, rows, slices) = (Range(0), Range(1), Range(2));
            for (var k = slices.First; k <= slices.Last; k++)
            {
                for (var j = rows.First; j <= rows.Last; j++)
                {
                    var start = grid.Position(0, j, k) - center;
                    var pull = inverse * start;
                    var atStart = start.Dot(pull);
                    for (var i = columns.First; i <= columns.Last; i++)
                    {
                        var voxel = grid.IndexOf(i, j, k);
                        var x = i * spacing.X;
                        var left = 1 - (atStart + x * (2 * pull.X + x * inverse.X.X)) / (reach * reach);
                        if (left < 0.01 || indices[voxel] != Free)
                            continue;
                        if (depths[voxel] == 0)
                            found.Add(voxel);
                        var fourth = left * left * left * left;
                        depths[voxel] += (float)(fourth * fourth);
                    }
                }
            }
        }

        var order = InOrder(found, voxel => BitConverter.SingleToInt32Bits(depths[voxel]));
        foreach (var voxel in found)
            depths[voxel] = 0;
        return order;
    }

    /// <summary>From the highest rank down. Equals are shuffled, so that a share of them lies on no one side.</summary>
    private static int[] InOrder(IEnumerable<int> voxels, Func<int, int> rank)
    {
        int[] order = [.. voxels];
        var keys = Array.ConvertAll(order, voxel => -((long)rank(voxel) << 32 | unchecked((uint)voxel * 2654435761)));
        Array.Sort(keys, order);
        return order;
    }

    /// <summary>Turns the most exposed of an organ's voxels into its wall, layer by layer.</summary>
    private void Peel(int[] voxels, byte inside, byte wall, int count)
    {
        int[] steps = [-1, 0, 1];
        int[] around = [.. from k in steps from j in steps from i in steps select grid.IndexOf(i, j, k)];
        int Exposure(int voxel)
        {
            var others = 0;
            foreach (var step in around)
                others += indices[voxel + step] == inside ? 0 : 1;
            return others;
        }

        while (count > 0)
        {
            var layer = InOrder(voxels.Where(voxel => indices[voxel] == inside && Exposure(voxel) > 0), Exposure);
            foreach (var voxel in layer.Take(count))
                indices[voxel] = wall;
            count -= layer.Length;
        }
    }

    /// <summary>Muscle is what is still free beneath some multiple of each section's fat.</summary>
    private void AddMuscle()
    {
        var muscle = Add(adult.Muscle.Tissue);
        var taken = new List<int>();
        int Take(double fatLayers)
        {
            foreach (var voxel in taken)
                indices[voxel] = Free;
            taken.Clear();
            ForEachWithin(
                z => adult.Frame(z).Select(section => section.Grown(-fatLayers * section.FatMm)),
                voxel =>
                {
                    if (indices[voxel] != Free)
                        return;
                    indices[voxel] = muscle;
                    taken.Add(voxel);
                }
            );
            return taken.Count;
        }

        Take(Adult.Bisect(-3, 4, fatLayers => Take(fatLayers) < VoxelsOf(adult.Muscle)));
    }

    /// <summary>
    /// Skin is thinner than most voxels, so it is a closed layer of them round the body, with the density that gives its mass.
    /// </summary>
    private void AddSkin()
    {
        var skin = Add(adult.Skin.Tissue);
        int[] faces = [1, -1, grid.Nx, -grid.Nx, grid.Nx * grid.Ny, -grid.Nx * grid.Ny];
        var count = 0;
        while (count < VoxelsOf(adult.Skin))
        {
            var layer = new HashSet<int>();
            for (var voxel = 0; voxel < indices.Length; voxel++)
            {
                if (indices[voxel] == Outside)
                    continue;
                foreach (var face in faces)
                {
                    if (indices[voxel + face] == Outside)
                        layer.Add(voxel + face);
                }
            }

            foreach (var voxel in layer)
                indices[voxel] = skin;
            count += layer.Count;
        }

        var thinned = tissues[skin].Material with { Density = 1000 * adult.Skin.Grams / (count * voxelCubicMm) };
        tissues[skin] = tissues[skin] with { Material = thinned };
    }
}
