using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Phantoms;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Dose;

/// <summary>CTDI100 at the centre and at the rim, and their weighted mean, as air kerma in mGy.</summary>
internal sealed record Ctdi(Estimate Center, Estimate Periphery, Estimate Weighted);

/// <summary>
/// A PMMA cylinder 150 mm long on the z axis, with 100 mm pencil chambers in its centre and 10 mm under its surface.
/// </summary>
internal static class CtdiPhantom
{
    private const double ChamberRadius = 5;
    private const double ChamberLength = 100;

    /// <summary>
    /// The chambers hold air, in which almost nothing collides, so they need <see cref="DoseOptions.TrackLength"/>.
    /// </summary>
    public static DoseOptions Scoring { get; } = new(TrackLength: true);

    /// <summary>The head phantom is 160 mm across, and the body phantom 320 mm.</summary>
    public static Body[] Bodies(double diameterMm)
    {
        static Body Chamber(Point3 center, string label) =>
            new(Shape.Cylinder(center, ChamberRadius, ChamberLength), MaterialLibrary.Air, label);
        var rim = Enumerable
            .Range(0, 4)
            .Select(quarter => Matrix3.Rotation(Vec3.UnitZ, 90 * quarter) * new Point3(diameterMm / 2 - 10, 0, 0));
        var cylinder = new Body(Shape.Cylinder(default, diameterMm / 2, 150), MaterialLibrary.Find("pmma")!, "pmma");
        return [cylinder, Chamber(default, "center"), .. rim.Select(center => Chamber(center, "periphery"))];
    }

    /// <param name="tally">Of a scan of <see cref="Bodies"/>.</param>
    /// <param name="photons">All that the scan emits into the beam.</param>
    /// <param name="beamWidthMm">
    /// Along z at the isocentre. A beam wider than the chamber is divided by the chamber's length.
    /// </param>
    public static Ctdi Read(DoseTally tally, double photons, double beamWidthMm)
    {
        var chamberGrams = Math.PI * ChamberRadius * ChamberRadius * ChamberLength / 1000 * MaterialLibrary.Air.Density;
        Estimate Mixed(double center, double periphery)
        {
            var keV = tally.Regions.Mean(group =>
                center * tally.Regions.Sum(1, group) + periphery * tally.Regions.Sum(2, group) / 4
            );
            return DoseMap
                .Milligray(keV.Scaled(1000), chamberGrams, photons)
                .Scaled(ChamberLength / Math.Min(beamWidthMm, ChamberLength));
        }

        return new(Mixed(1, 0), Mixed(0, 1), Mixed(1.0 / 3, 2.0 / 3));
    }
}
