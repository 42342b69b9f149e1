using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Threading;
using CbctGrid.Core.Volumes;

namespace CbctGrid.Transport.Dose;

/// <summary>The dose to skin on the body's surface, as means over patches of 1 cm2, and its peak.</summary>
/// <remarks>
/// The highest of many noisy values is too high, because it is chosen for its noise. So one half of the histories chooses a patch
/// and the other half reads it, and then they change places. A reading is thus an unbiased mean over some patch, and no patch's
/// mean exceeds the peak. Where small patches are too noisy to choose among, one of 4 or 16 cm2 is chosen.
/// </remarks>
internal sealed class SkinDose
{
    /// <summary>How many standard errors a patch loses when it is chosen: about what the luckiest of some hundred gains.</summary>
    private const double Caution = 2.5;

    /// <summary>Of discs of 1, 4 and 16 cm2.</summary>
    private static readonly double[] RadiiMm = [5.64, 11.28, 22.57];

    private readonly Piece[] pieces;

    /// <summary>For each radius, the patch round each piece.</summary>
    private readonly Sums[][] patches;

    /// <param name="total">With a dose grid.</param>
    /// <param name="masses">On the same grid.</param>
    /// <param name="surface">The voxels of the skin. There must be some.</param>
    /// <param name="workers">For the patches.</param>
    public SkinDose(DoseTotal total, MassMap masses, int[] surface, Workers workers)
    {
        Surface = surface;
        pieces = PiecesOf(total, masses, surface);
        patches = PatchesOf(pieces, workers);
        Map = new(masses.Grid);
        foreach (var (index, piece) in pieces.Index())
        {
            foreach (var voxel in piece.Voxels)
                Map.Values[voxel] = (float)patches[0][index].Mean;
        }

        var first = Read(chooser: 0);
        var second = Read(chooser: 1);
        var better = patches[first.Size][first.Piece].Mean >= patches[second.Size][second.Piece].Mean ? first : second;
        PeakPosition = pieces[better.Piece].Position;

        // A large patch cannot show a small spot that is hotter by less than its own noise, so that noise joins the error.
        var read = Estimate.Mean([first.Dose, second.Dose]);
        var unresolved = Math.Max(first.Size, second.Size) == 0 ? 0 : patches[0][better.Piece].Stderr;
        Peak = read with { Stderr = double.Hypot(read.Stderr, unresolved) };
    }

    /// <summary>The voxels of the skin.</summary>
    public int[] Surface { get; }

    /// <summary>In mGy on the skin, and 0 elsewhere.</summary>
    public Volume Map { get; }

    /// <summary>In mGy.</summary>
    public Estimate Peak { get; }

    public Point3 PeakPosition { get; }

    /// <summary>Voxels are joined into pieces of about half the least radius, so that fine voxels cost no more than coarse ones.</summary>
    private static Piece[] PiecesOf(DoseTotal total, MassMap masses, int[] surface)
    {
        var grid = masses.Grid;
        int Joined(int axis) =>
            (int)Math.Clamp(Math.Round(RadiiMm[0] / 2 / grid.Spacing()[axis]), 1, Math.Max(1, grid.Size(axis) / 32));
        int[] joined = [Joined(0), Joined(1), Joined(2)];
        Sums SumsOf(int voxel)
        {
            var own = total.VoxelKev(voxel);
            var first = PhotonEnergy.MilligrayPerKevPerGram * total.SkinKev(voxel, 0);
            var second = PhotonEnergy.MilligrayPerKevPerGram * total.SkinKev(voxel, 1);
            var error = own.Value > 0 ? (first + second) / 2 * own.Stderr / own.Value : 0;
            return new(masses.Grams[voxel], first, second, error * error);
        }

        return
        [
            .. surface
                .GroupBy(voxel =>
                    (voxel % grid.Nx / joined[0], voxel / grid.Nx % grid.Ny / joined[1], voxel / grid.Nx / grid.Ny / joined[2])
                )
                .Select(voxels => voxels.ToArray())
                .Select(voxels => new Piece(
                    voxels,
                    grid.PositionOf(voxels[voxels.Length / 2]),
                    voxels.Select(SumsOf).Aggregate(Sums.Add)
                )),
        ];
    }

    private static Sums[][] PatchesOf(Piece[] pieces, Workers workers)
    {
        static (int, int, int) BoxOf(Point3 point) =>
            (
                (int)Math.Floor(point.X / RadiiMm[^1]),
                (int)Math.Floor(point.Y / RadiiMm[^1]),
                (int)Math.Floor(point.Z / RadiiMm[^1])
            );
        var boxes = Enumerable.Range(0, pieces.Length).ToLookup(piece => BoxOf(pieces[piece].Position));
        var occupied = boxes.ToArray();
        var patches = Array.ConvertAll(RadiiMm, _ => new Sums[pieces.Length]);
        workers.For(occupied.Length, index =>
        {
            var (x, y, z) = occupied[index].Key;
            var near = Enumerable
                .Range(0, 27)
                .SelectMany(n => boxes[(x + n % 3 - 1, y + n / 3 % 3 - 1, z + n / 9 - 1)])
                .Select(piece => pieces[piece])
                .ToArray();
            foreach (var piece in occupied[index])
            {
                foreach (var other in near)
                {
                    var distance = (other.Position - pieces[piece].Position).Length();
                    for (var size = RadiiMm.Length - 1; size >= 0 && distance <= RadiiMm[size]; size--)
                        patches[size][piece] = Sums.Add(patches[size][piece], other.Sums);
                }
            }
        });
        return patches;
    }

    /// <summary>Lets one half of the histories choose a patch, and gives what the other half reads there.</summary>
    private (int Size, int Piece, Estimate Dose) Read(int chooser)
    {
        var (size, piece) = Enumerable
            .Range(0, RadiiMm.Length)
            .SelectMany(each => Enumerable.Range(0, pieces.Length).Select(place => (Size: each, Piece: place)))
            .MaxBy(patch => patches[patch.Size][patch.Piece].CautiousMean(chooser));
        var chosen = patches[size][piece];

        // One photon can score in several voxels of a patch. How far the halves differ in the hot patches shows what that adds.
        var hot = Array.FindAll(patches[size], patch => patch.Mean >= chosen.Mean / 2 && patch.Variance > 0);
        var excess = hot.Length == 0 ? 1 : hot.Average(patch => Math.Pow(patch.First - patch.Second, 2) / (4 * patch.Variance));
        return (size, piece, new(chosen.Of(1 - chooser), chosen.Stderr * Math.Sqrt(2 * Math.Max(1, excess))));
    }

    private sealed record Piece(int[] Voxels, Point3 Position, Sums Sums);

    /// <param name="Grams">The mass.</param>
    /// <param name="First">The dose times the mass, by the first half of the histories.</param>
    /// <param name="Second">By the second half.</param>
    /// <param name="Variance">Of the mean of the two, if voxels were independent.</param>
    private readonly record struct Sums(double Grams, double First, double Second, double Variance)
    {
        public double Mean => (First + Second) / 2 / Grams;

        public double Stderr => Math.Sqrt(Variance) / Grams;

        public static Sums Add(Sums a, Sums b) =>
            new(a.Grams + b.Grams, a.First + b.First, a.Second + b.Second, a.Variance + b.Variance);

        public double Of(int half) => (half == 0 ? First : Second) / Grams;

        /// <summary>
        /// One half's mean, lowered by its noise. That noise comes from its own count of scores, with only their typical size
        /// taken from both halves, so that the other half's luck has no say.
        /// </summary>
        public double CautiousMean(int half)
        {
            if (Of(half) == 0)
                return 0;
            var perScore = 2 * Stderr * Stderr / Mean;
            return Of(half) / (1 + Caution * Math.Sqrt(perScore / Of(half)));
        }
    }
}
