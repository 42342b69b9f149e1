using CbctGrid.Core.Geometry;

namespace CbctGrid.Core.Phantoms.Presets;

/// <summary>
/// A reference adult, brought to a height and a weight. Its coordinates are LPS, in mm, with z = 0 at the soles.
/// </summary>
/// <remarks>
/// The head keeps its size. Below it the body is stretched to the height, and made as wide as gives the reference's body mass
/// index, or the weight if that is less; each organ's mass follows its volume. Further weight is a layer under the skin.
/// </remarks>
internal sealed class Adult
{
    private const double HeadMm = 230;
    private const double AnkleMm = 100;
    private const double HeadFraction = 0.07;

    /// <summary>The width changes from the body's to the head's over this length.</summary>
    private const double NeckMm = 60;

    /// <summary>Of the weight beyond the reference's body mass index. The rest is fat.</summary>
    private const double MuscleFractionOfGain = 0.25;

    private readonly ReferenceAdult reference;
    private readonly double stretch;
    private readonly double width;

    /// <summary>The layer under the skin that gives the weight, as a fraction of each section's radius.</summary>
    private readonly double swelling;

    public Adult(Sex sex, double heightMm, double weightKg)
    {
        reference = ReferenceAdult.Of(sex);
        Sex = sex;
        HeightMm = heightMm;
        WeightKg = weightKg;
        var taller = heightMm / reference.HeightMm;
        LengthMm = taller * reference.LengthMm;
        stretch = (LengthMm - HeadMm) / Chin;
        var frameKg = Math.Min(weightKg, UsualWeightKg(sex, heightMm));
        var belowHead = (frameKg / reference.WeightKg - HeadFraction) / (1 - HeadFraction);
        width = Math.Sqrt(belowHead / stretch);

        Organs = [.. reference.Organs.Select(organ => organ.Scaled(reference.Shapes[organ.Shape].Mean(VolumeRatio)))];
        Muscle = new(AdultOrgan.Muscle, belowHead * reference.MuscleGrams + 1000 * MuscleFractionOfGain * (weightKg - frameKg));

        // The body's surface goes with Du Bois's formula.
        Skin = new(
            AdultOrgan.Skin,
            reference.SkinGrams * Math.Pow(weightKg / reference.WeightKg, 0.425) * Math.Pow(taller, 0.725)
        );
        var fat = new Portion(AdultOrgan.Fat, 1000 * weightKg - Organs.Sum(organ => organ.Grams()) - Muscle.Grams - Skin.Grams);
        var cubicMm = Organs.Sum(organ => organ.CubicMm()) + Muscle.CubicMm() + fat.CubicMm();
        swelling = Bisect(-0.2, 1.5, trial => CubicMm(trial) > cubicMm);
    }

    public Sex Sex { get; }

    public double HeightMm { get; }

    public double WeightKg { get; }

    /// <summary>From the soles to the crown, without skin.</summary>
    public double LengthMm { get; }

    public IReadOnlyList<AdultOrgan> Organs { get; }

    public Portion Muscle { get; }

    public Portion Skin { get; }

    private double Chin => reference.LengthMm - HeadMm;

    /// <summary>What gives the body mass index of the reference.</summary>
    public static double UsualWeightKg(Sex sex, double heightMm) =>
        ReferenceAdult.Of(sex).WeightKg * Math.Pow(heightMm / ReferenceAdult.Of(sex).HeightMm, 2);

    /// <summary>Where something that is false at the low end of a range turns true.</summary>
    public static double Bisect(double low, double high, Func<double, bool> isAbove)
    {
        for (var step = 0; step < 13; step++)
        {
            if (isAbove((low + high) / 2))
                high = (low + high) / 2;
            else
                low = (low + high) / 2;
        }

        return (low + high) / 2;
    }

    /// <summary>The sections of the body and the arms at a height, without skin.</summary>
    public Section[] Outline(double z) => Outline(z, swelling);

    /// <summary>The same before the layer that gives the weight is added.</summary>
    public Section[] Frame(double z) => Frame(z, swelling);

    public IEnumerable<Piece> PiecesOf(string shape) =>
        reference
            .Shapes[shape]
            .Pieces.Select(piece =>
            {
                var (x, y, z) = piece.Center;
                var scaling = Matrix3.Scaling(new(WidthAt(z), WidthAt(z), z < Chin ? stretch : 1));
                var sideways = reference.Shapes[shape].IsInArm ? Math.Sign(x) * ArmSpread(z, swelling) : 0;
                var height = z < Chin ? stretch * z : LengthMm - (reference.LengthMm - z);
                return new Piece(new(WidthAt(z) * x + sideways, WidthAt(z) * y, height), scaling * piece.Covariance * scaling);
            });

    /// <summary>Round the body without its skin.</summary>
    public Bounds Bounds()
    {
        var sections = Enumerable.Range(0, (int)(LengthMm / 4)).SelectMany(step => Outline(4.0 * step)).ToArray();
        var side = sections.Max(section => section.Outer);
        return new(
            new(-side, sections.Min(section => section.Front.Min()), 0),
            new(side, sections.Max(section => section.Back.Max()), LengthMm)
        );
    }

    private double ReferenceZ(double z) => z < stretch * Chin ? z / stretch : reference.LengthMm - (LengthMm - z);

    /// <summary>1 in the head and 0 in the body, at a height of the reference.</summary>
    private double Headness(double referenceZ) => Math.Clamp((referenceZ - Chin) / NeckMm + 0.5, 0, 1);

    private double WidthAt(double referenceZ) => double.Lerp(width, 1, Headness(referenceZ));

    private double VolumeRatio(Point3 inReference) => Math.Pow(WidthAt(inReference.Z), 2) * (inReference.Z < Chin ? stretch : 1);

    /// <summary>
    /// From the shoulder to the elbow, the arms move out by what the trunk, of about 100 mm, and they themselves, of 40, gain.
    /// </summary>
    private double ArmSpread(double referenceZ, double swell) =>
        Math.Max(swell, 0) * 140 * width * Math.Clamp((reference.Arm[0].Z + 150 - referenceZ) / 350, 0, 1);

    private Section[] Frame(double z, double swell)
    {
        var at = ReferenceZ(z);
        Section?[] sections =
        [
            Section.At(reference.Body, at)?.Placed(WidthAt(at), 0),
            Section.At(reference.Arm, at)?.Placed(WidthAt(at), ArmSpread(at, swell)),
        ];
        return [.. sections.OfType<Section>()];
    }

    private Section[] Outline(double z, double swell) => Array.ConvertAll(Frame(z, swell), section =>
        {
            var radius = Math.Min(section.HalfDepth(), 0.7 * (section.Outer - section.Inner));

            // Head and feet put on little.
            var endness = Math.Max(Headness(ReferenceZ(z)), Math.Clamp(2 - z / AnkleMm, 0, 1));
            return section.Grown(swell * radius * double.Lerp(1, 0.15, endness));
        });

    private double CubicMm(double swell)
    {
        const int Slices = 220;
        const double StepMm = 4;
        var chords = 0.0;
        for (var slice = 0; slice < Slices; slice++)
        {
            var sections = Outline((slice + 0.5) * LengthMm / Slices, swell);
            var side = sections.Max(section => section.Outer);
            for (var x = StepMm / 2; x < side; x += StepMm)
            {
                var body = sections[0].Chord(x);
                var arm = sections.Length > 1 ? sections[1].Chord(x) : default;
                var shared = Math.Max(0, Math.Min(body.Back, arm.Back) - Math.Max(body.Front, arm.Front));
                chords += body.Back - body.Front + arm.Back - arm.Front - shared;
            }
        }

        return 2 * chords * StepMm * LengthMm / Slices;
    }
}
