using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Dose;

/// <summary>A reading at the centre and at the rim, and their weighted mean, as air kerma in mGy.</summary>
internal sealed record Ctdi(Estimate Center, Estimate Periphery, Estimate Weighted)
{
    /// <param name="mixed">Gives the centre's reading times one weight plus the mean at the rim times another.</param>
    public static Ctdi Of(Func<double, double, Estimate> mixed) => new(mixed(1, 0), mixed(0, 1), mixed(1.0 / 3, 2.0 / 3));

    public Ctdi Scaled(double factor) => new(Center.Scaled(factor), Periphery.Scaled(factor), Weighted.Scaled(factor));
}

/// <summary>A PMMA cylinder that is read on its axis and at four places 10 mm under its surface.</summary>
/// <param name="DiameterMm">160 for the head, and 320 for the body.</param>
/// <param name="Center">Its middle.</param>
/// <param name="Axis">A unit vector.</param>
internal sealed record CtdiPhantom(double DiameterMm, Point3 Center, Vec3 Axis)
{
    private const double ChamberRadius = 5;
    private const double ChamberLength = 100;
    private const double ShortMm = 150;

    /// <summary>Long enough for all the scatter, as AAPM TG-111 asks.</summary>
    private const double LongMm = 450;

    /// <summary>For <see cref="WithPencils"/>. The chambers hold air, in which almost nothing collides.</summary>
    public static DoseOptions PencilScoring { get; } = new(TrackLength: true);

    /// <summary>For <see cref="Long"/>: the air kerma in its middle plane.</summary>
    public DoseOptions PointScoring => new(Points: [Center, .. Rim]);

    private IEnumerable<Point3> Rim =>
        Enumerable
            .Range(0, 4)
            .Select(quarter => Matrix3.TurningZOnto(Axis) * Matrix3.Rotation(Vec3.UnitZ, 90 * quarter) * Vec3.UnitX)
            .Select(outward => Center + (DiameterMm / 2 - 10) * outward);

    /// <summary>150 mm long, with pencil chambers of 100 mm.</summary>
    public Body[] WithPencils()
    {
        Body Chamber(Point3 center, string label) =>
            new(Shape.Cylinder(center, ChamberRadius, ChamberLength, Axis), MaterialLibrary.Air, label);
        return [Plastic(ShortMm), Chamber(Center, "center"), .. Rim.Select(center => Chamber(center, "periphery"))];
    }

    /// <summary>Solid, and 450 mm long.</summary>
    public Body Long() => Plastic(LongMm);

    /// <summary>What the pencil chambers' reading is divided by: the beam's width, but no more than their length.</summary>
    public static double CountedWidthMm(double beamWidthMm) => Math.Min(beamWidthMm, ChamberLength);

    /// <summary>CTDI100.</summary>
    /// <param name="tally">Of a scan of <see cref="WithPencils"/>.</param>
    /// <param name="photons">All that the scan emits into the beam.</param>
    /// <param name="widthMm">See <see cref="CountedWidthMm"/>.</param>
    public static Ctdi ReadPencils(DoseTally tally, double photons, double widthMm)
    {
        var chamberGrams = Math.PI * ChamberRadius * ChamberRadius * ChamberLength / 1000 * MaterialLibrary.Air.Density;
        var keV = Ctdi.Of(
            (center, periphery) =>
                tally.Regions.Mean(group => center * tally.Regions.Sum(1, group) + periphery * tally.Regions.Sum(2, group) / 4)
        );
        return keV.Scaled(photons * PhotonEnergy.MilligrayPerKevPerGram / chamberGrams * ChamberLength / widthMm);
    }

    /// <summary>The central dose f(0).</summary>
    /// <param name="tally">Of a scan of <see cref="Long"/>.</param>
    /// <param name="photons">All that the scan emits into the beam.</param>
    public static Ctdi ReadPoints(DoseTally tally, double photons)
    {
        double Kerma(int point, int group) =>
            tally.Regions.Sum(tally.CellOfPoint(point, PointScore.DirectKerma), group)
            + tally.Regions.Sum(tally.CellOfPoint(point, PointScore.ScatteredKerma), group);
        var scored = Ctdi.Of(
            (center, periphery) =>
                tally.Regions.Mean(group =>
                    center * Kerma(0, group) + periphery * Enumerable.Range(1, 4).Average(point => Kerma(point, group))
                )
        );
        return scored.Scaled(photons * DoseTally.MilligrayPerRayUnit);
    }

    private Body Plastic(double lengthMm) =>
        new(Shape.Cylinder(Center, DiameterMm / 2, lengthMm, Axis), MaterialLibrary.Find("pmma")!, "pmma");
}
