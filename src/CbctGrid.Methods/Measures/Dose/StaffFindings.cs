using CbctGrid.Core;
using CbctGrid.Core.Geometry;
using CbctGrid.Core.Materials;
using CbctGrid.Core.Spectra;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline.Photons;
using CbctGrid.Results;
using CbctGrid.Steps;
using CbctGrid.Transport.Dose;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Methods.Measures;

/// <summary>What a study asks about the room, beside where the tallies score.</summary>
/// <param name="PointNames">In the order of the tallies' points.</param>
/// <param name="Housing">Null if the tube does not leak.</param>
internal sealed record StaffDose(IReadOnlyList<string> PointNames, TubeHousing? Housing)
{
    public IEnumerable<string> Keys()
    {
        string[] leakage = Housing is null ? [] : [DoseMetrics.LeakageAirKerma];
        string[] keys = [DoseMetrics.AirKerma, DoseMetrics.PrimaryAirKerma, DoseMetrics.AmbientDose, .. leakage];
        return keys.SelectMany(key => PointNames.Select(point => MetricKeys.Of(key, point)));
    }
}

/// <summary>The air kerma, H*(10) and spectrum at each point, and H*(10) over a plane, with the tube's leakage added.</summary>
internal sealed class StaffFindings(StaffDose staff, DoseTotal total, IReadOnlyList<ExposedScan> scans, StepContext context)
{
    public const string SpectrumCurve = "spectrum:";

    /// <summary>The tube's path is followed in at most this many stretches of views.</summary>
    private const int MaxStretches = 72;

    /// <summary>Where the tube stands, and what leaks from it there, in photons per steradian.</summary>
    private readonly (Point3 Source, Spectrum Emitted)[] leaks = staff.Housing is { } housing ? [.. Leaks(housing, scans)] : [];

    /// <summary>H*(10) in each pixel of the plane, in mSv; empty without one.</summary>
    public Estimate[] Pixels => field ??= total.Layout.Options.Plane is { } plane ? Over(plane.Grid) : [];

    public void AddTo(Findings findings)
    {
        var tally = total.Layout;
        var sight = new LineOfSight(scans[0].Acquisition.Phantom.Scene(context));
        foreach (var (point, name) in staff.PointNames.Index())
        {
            Estimate Scored(params PointScore[] scores) =>
                total.Sum(scores.Select(score => tally.CellOfPoint(point, score))).Scaled(DoseTally.MilligrayPerRayUnit);
            var leaked = Leaked(tally.Options.Points![point], sight);
            var leakedKerma = new Estimate(leaked.Sum(line => line.Value * DoseResponse.AirKerma.PerFluence(line.Key)), 0);
            var leakedAmbient = new Estimate(leaked.Sum(line => line.Value * DoseResponse.Ambient.PerFluence(line.Key)), 0);

            findings.Metrics[MetricKeys.Of(DoseMetrics.AirKerma, name)] = Estimate.Sum([
                Scored(PointScore.DirectKerma, PointScore.ScatteredKerma),
                leakedKerma,
            ]);
            if (Scored(PointScore.DirectKerma) is { Value: > 0 } primary)
                findings.Metrics[MetricKeys.Of(DoseMetrics.PrimaryAirKerma, name)] = primary;
            if (staff.Housing is not null)
                findings.Metrics[MetricKeys.Of(DoseMetrics.LeakageAirKerma, name)] = leakedKerma;
            findings.Metrics[MetricKeys.Of(DoseMetrics.AmbientDose, name)] = Estimate.Sum([
                Scored(PointScore.AmbientDose),
                leakedAmbient,
            ]);
            AddSpectrum(findings, point, name, leaked);
        }

        if (tally.Options.Plane is { } plane)
            DosePictures.AddRoom(
                findings,
                new(plane.Grid, Array.ConvertAll(Pixels, pixel => (float)pixel.Value)),
                plane.Normal,
                tally.Options.Points ?? []
            );
    }

    private static IEnumerable<(Point3, Spectrum)> Leaks(TubeHousing housing, IEnumerable<ExposedScan> scans)
    {
        var spectra = new Dictionary<double, Spectrum>();
        foreach (var (scan, _, _, times) in scans)
        {
            var views = scan.Scan.Views;
            foreach (var stretch in Enumerable.Range(0, views.Count).Chunk((views.Count - 1) / MaxStretches + 1))
            {
                foreach (var alike in stretch.GroupBy(view => scan.KvpAt(view)!.Value))
                {
                    if (!spectra.ContainsKey(alike.Key))
                        spectra[alike.Key] = housing.Leaking(alike.Key);
                    var mas = times * alike.Sum(view => scan.MasAt(view)!.Value);
                    yield return (views[alike.ElementAt(alike.Count() / 2)].Source, spectra[alike.Key].Weighted(_ => mas));
                }
            }
        }
    }

    /// <summary>The photons per mm2 that leak straight to a point, by their energy in keV.</summary>
    private Dictionary<double, double> Leaked(Point3 point, LineOfSight sight)
    {
        var lines = new Dictionary<double, double>();
        foreach (var (source, emitted) in leaks)
        {
            foreach (var (keV, fluence) in emitted.EnergiesKev.Zip(sight.Fluence(emitted, source, point)))
                lines[keV] = lines.GetValueOrDefault(keV) + fluence;
        }

        return lines;
    }

    /// <summary>In photons per mm2 and keV, up to the last bin that has any.</summary>
    private void AddSpectrum(Findings findings, int point, string name, Dictionary<double, double> leaked)
    {
        var bins = Enumerable
            .Range(0, DoseTally.SpectrumBins)
            .Select(bin => total.Sum(total.Layout.CellOfSpectrum(point, bin)).Value / DoseTally.RayScale)
            .ToArray();
        foreach (var (keV, fluence) in leaked)
            bins[DoseTally.SpectrumBin((float)keV)] += fluence;
        var filled = bins[..(Array.FindLastIndex(bins, fluence => fluence > 0) + 1)];
        if (filled.Length == 0)
            return;
        findings.Curves[SpectrumCurve + name] = new(
            [.. filled.Select((_, bin) => (bin + 0.5) * DoseTally.SpectrumBinKev)],
            [.. filled.Select(fluence => fluence / DoseTally.SpectrumBinKev)],
            []
        );
    }

    private Estimate[] Over(VoxelGrid plane)
    {
        var scene = scans[0].Acquisition.Phantom.Scene(context);
        var perFluence = leaks
            .SelectMany(leak => leak.Emitted.EnergiesKev)
            .Distinct()
            .ToDictionary(keV => keV, DoseResponse.Ambient.PerFluence);
        var pixels = new Estimate[plane.Count];
        var sights = new LineOfSight?[context.Workers.Count];
        context.Workers.For(pixels.Length, (pixel, slot) =>
        {
            var leaked = Leaked(plane.PositionOf(pixel), sights[slot] ??= new(scene))
                .Sum(line => line.Value * perFluence[line.Key]);
            var scored = total.Sum(total.Layout.CellOfPixel(pixel)).Scaled(DoseTally.MilligrayPerRayUnit);
            pixels[pixel] = scored with { Value = scored.Value + leaked };
        });
        return pixels;
    }
}
