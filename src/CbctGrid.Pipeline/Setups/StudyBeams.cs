using CbctGrid.Core.Geometry;
using CbctGrid.Pipeline.Scans;
using CbctGrid.Steps;

namespace CbctGrid.Pipeline.Setups;

/// <summary>
/// The beams of all of a study's orbits in all its variants, which share one continuation of a CT and one measured field.
/// </summary>
/// <param name="setups">One for each variant.</param>
/// <param name="hasScatter">Whether any step of any variant follows scattered photons.</param>
internal sealed class StudyBeams(IReadOnlyList<Setup> setups, bool hasScatter)
{
    /// <summary>Each distinct scan, with its lit field as its only pixel. Their order does not depend on the study's.</summary>
    public IEnumerable<ScanGeometry> Lit => Distinct.Select(each => each.Scan.Scan);

    /// <summary>The largest pixel at any isocentre.</summary>
    public double CoarsestPixelMm =>
        Math.Round(setups.SelectMany(setup => setup.Typical).Max(scan => scan.Frame.PixelMm(scan.Scan.Views[0])), 6);

    /// <summary>The widest blur of detector and focal spot at any isocentre, as a standard deviation.</summary>
    public double WidestBlurMm => Math.Round(setups.Max(setup => setup.Typical.Max(scan => BlurMm(setup.Scanner, scan))), 6);

    public bool HasScatter => hasScatter;

    /// <summary>What all of them see.</summary>
    public CommonField Field =>
        field ??= new([.. Distinct.Select(each => each.Scan)], Step.HashOf(Distinct.Select(each => each.Key)));

    private IReadOnlyList<(string Key, OrbitScan Scan)> Distinct =>
        field ??= [
            .. setups
                .SelectMany(setup => setup.Envelope().Select(each => new OrbitScan(Sampled(setup.Scanner, each), each.Frame)))
                .Select(scan => (Key: Step.HashOf(scan.Scan), Scan: scan))
                .DistinctBy(each => each.Key)
                .OrderBy(each => each.Key, StringComparer.Ordinal),
        ];

    /// <summary>A field that changes from view to view may be widest or narrowest in any, so all of those views count.</summary>
    private static ScanGeometry Sampled(Scanner scanner, OrbitScan orbit) =>
        orbit.Technique is { Fields.Length: > 1 }
            ? scanner.Lit(orbit)
            : scanner.Lit(orbit with { Scan = orbit.Scan.Sampled(OrbitScan.SampledViews) });

    private static double BlurMm(Scanner scanner, OrbitScan scan)
    {
        var arm = scan.Arm();
        return scanner.Beam.BlurInObjectMm(scanner.Detector, arm.SourceToAxis / arm.SourceToDetector);
    }
}
