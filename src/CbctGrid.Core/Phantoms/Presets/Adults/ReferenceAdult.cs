using System.Globalization;
using CbctGrid.Core.Geometry;

namespace CbctGrid.Core.Phantoms.Presets;

internal enum Sex
{
    Male,
    Female,
}

/// <summary>A piece of an organ, by its first and second moments in mm.</summary>
internal sealed record Piece(Point3 Center, Matrix3 Covariance)
{
    /// <summary>In proportion to its volume.</summary>
    public double Size() => Math.Sqrt(Covariance.Determinant());

    public Piece Mirrored()
    {
        var mirror = Matrix3.Scaling(new(-1, 1, 1));
        return new(mirror * Center, mirror * Covariance * mirror);
    }
}

/// <summary>Where an organ lies.</summary>
/// <param name="Pieces">Of both sides.</param>
/// <param name="IsInArm">Whether it moves with the arms.</param>
internal sealed record OrganShape(IReadOnlyList<Piece> Pieces, bool IsInArm)
{
    public double Mean(Func<Point3, double> ofCenter) =>
        Pieces.Sum(piece => piece.Size() * ofCenter(piece.Center)) / Pieces.Sum(piece => piece.Size());
}

/// <summary>
/// ICRP's reference man or woman: the size and masses of Publication 89, and the outline and the organs' places as measured on
/// the phantoms of Publication 110. The files beside this one say what their numbers are.
/// </summary>
internal sealed class ReferenceAdult
{
    private static readonly ReferenceAdult Male = new(Sex.Male, "adult-male.txt");
    private static readonly ReferenceAdult Female = new(Sex.Female, "adult-female.txt");

    private readonly Sex sex;
    private readonly List<Section> body = [];
    private readonly List<Section> arm = [];
    private readonly Dictionary<string, OrganShape> shapes = [];

    private ReferenceAdult(Sex sex, string file)
    {
        this.sex = sex;
        using var reader = new StreamReader(typeof(ReferenceAdult).Assembly.GetManifestResourceStream(file)!);
        string[] heading = [];
        List<Piece> pieces = [];
        while (reader.ReadLine() is { } line)
        {
            var words = line.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            if (line.StartsWith('#'))
                continue;
            if (!line.StartsWith(' '))
            {
                heading = words;
                pieces = [];
                continue;
            }

            var numbers = Array.ConvertAll(words, word => double.Parse(word, CultureInfo.InvariantCulture));
            if (heading[0] is "body" or "arm")
            {
                var back = 4 + Section.Stations.Length;
                var section = new Section(numbers[0], numbers[1], numbers[2], numbers[3], numbers[4..back], numbers[back..]);
                (heading[0] == "body" ? body : arm).Add(section);
                continue;
            }

            var piece = PieceOf(numbers);
            pieces.AddRange(heading.Contains("paired") ? [piece, piece.Mirrored()] : [piece]);
            shapes[heading[0]] = new(pieces, heading.Contains("in-arm"));
        }
    }

    public double HeightMm => sex == Sex.Male ? 1760 : 1630;

    public double WeightKg => sex == Sex.Male ? 73 : 60;

    public double MuscleGrams => sex == Sex.Male ? 29_000 : 17_500;

    public double SkinGrams => sex == Sex.Male ? 3300 : 2300;

    /// <summary>From the soles to the crown. The woman's toes are stretched out, so this is more than her height.</summary>
    public double LengthMm => body[0].Z;

    /// <summary>Head, trunk and legs, from the top down.</summary>
    public IReadOnlyList<Section> Body => body;

    /// <summary>From the armpit down.</summary>
    public IReadOnlyList<Section> Arm => arm;

    public IReadOnlyDictionary<string, OrganShape> Shapes => shapes;

    public IReadOnlyList<AdultOrgan> Organs => field ??= AdultOrgan.Of(sex);

    public static ReferenceAdult Of(Sex sex) => sex == Sex.Male ? Male : Female;

    private static Piece PieceOf(double[] numbers)
    {
        var deviations = Matrix3.Scaling(new(numbers[3], numbers[4], numbers[5]));
        var (xy, xz, yz) = (numbers[6], numbers[7], numbers[8]);
        var correlations = new Matrix3(new(1, xy, xz), new(xy, 1, yz), new(xz, yz, 1));
        return new(new(numbers[0], numbers[1], numbers[2]), deviations * correlations * deviations);
    }
}
