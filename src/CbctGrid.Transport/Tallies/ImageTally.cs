using CbctGrid.Core;
using CbctGrid.Core.Geometry;

namespace CbctGrid.Transport.Tallies;

internal enum ImagePart
{
    Primary,
    SingleCompton,
    SingleRayleigh,

    /// <summary>Two or more collisions, or fluorescence.</summary>
    Multiple,

    /// <summary>All but the primary.</summary>
    Scatter,
}

/// <summary>The detector's signal in one view, per photon emitted into the beam: eV, or counts if the detector counts.</summary>
/// <param name="size">The detector.</param>
/// <param name="splitScatter">Whether the three kinds of scatter are kept apart.</param>
/// <param name="counting">Whether the detector counts.</param>
internal sealed class ImageTally(DetectorSize size, bool splitScatter, bool counting = false) : Tally
{
    private readonly Counters histories = new(1);

    public DetectorSize Size => size;

    /// <summary>The parts that each pixel holds.</summary>
    public int Channels => splitScatter ? 4 : 2;

    /// <summary>The operator works in keV where these images are in eV.</summary>
    public double UnitsPerSignal => counting ? 1 : 1000;

    public long Histories => (long)histories[0];

    /// <summary>Channel fastest, then pixel.</summary>
    public CellScores Scores { get; } = new(size.Pixels * (splitScatter ? 4 : 2));

    protected override IEnumerable<Counters> Parts => [histories, Scores.Counters];

    public void Count(int moreHistories) => histories.Add(0, (ulong)moreHistories);

    public Estimate Pixel(ImagePart part, int pixel)
    {
        if (!splitScatter && part is not (ImagePart.Primary or ImagePart.Scatter))
            throw new InvalidOperationException("This tally does not keep the kinds of scatter apart.");
        var (first, count) = part == ImagePart.Scatter ? (1, Channels - 1) : ((int)part, 1);
        return Scores.Mean(Histories, pixel * Channels + first, count).Scaled(UnitsPerSignal);
    }

    public float[] Image(ImagePart part)
    {
        var image = new float[size.Pixels];
        for (var pixel = 0; pixel < image.Length; pixel++)
            image[pixel] = (float)Pixel(part, pixel).Value;
        return image;
    }
}
