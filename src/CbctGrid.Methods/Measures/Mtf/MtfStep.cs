using System.Numerics.Tensors;
using CbctGrid.Core;
using CbctGrid.Core.Volumes;
using CbctGrid.Pipeline;
using CbctGrid.Quality.Resolution;
using CbctGrid.Results;
using CbctGrid.Steps;

namespace CbctGrid.Methods.Measures;

/// <summary>Resolution at each wire of the phantom. A metric without a wire's name in it is the mean over the wires.</summary>
/// <param name="volume">The image.</param>
/// <param name="probed">The same scan's image with the probes added; null if the gauges have none.</param>
/// <param name="gauges">One for each wire.</param>
internal sealed class MtfStep(StoredArray volume, StoredArray? probed, IReadOnlyList<Gauge> gauges) : MeasureStep
{
    public const string MtfCurve = "mtf_";
    public const string LsfCurve = "lsf_";

    public const string Mtf50 = "mtf50_per_mm";
    public const string Mtf10 = "mtf10_per_mm";
    public const string WireMtf50 = "wire_mtf50_per_mm";
    public const string ProfileMtf50 = "profile_mtf50_per_mm";
    public const string RSquared = "r2";

    public IReadOnlyList<Gauge> Gauges => gauges;

    public override IReadOnlyList<Step> Inputs => probed is null ? [volume.Producer] : [volume.Producer, probed.Producer];

    public override StepCost Cost => new(0.1 * gauges.Count, 2 * sizeof(float) * volume.Grid.Count);

    public override IEnumerable<string> Metrics =>
        [
            Mtf50,
            Mtf10,
            RSquared,
            .. gauges.SelectMany(gauge => new[] { Along(Mtf50, gauge), Along(Mtf10, gauge) }),
            WireMtf50,
            ProfileMtf50,
        ];

    protected override object Subject =>
        new
        {
            AlgorithmVersions.Resolution,
            Mtf = Inputs.Select(step => step.Key),
            gauges,
        };

    /// <summary>The key of <see cref="Mtf50"/> or <see cref="Mtf10"/> for one gauge.</summary>
    public static string Along(string key, Gauge gauge) =>
        key.Replace("_per_mm", $"_{gauge.Name}_per_mm", StringComparison.Ordinal);

    /// <summary>MTF50 and MTF10 of each gauge, after their means.</summary>
    public static OrderedDictionary<string, Estimate> MetricsOf(IReadOnlyList<Gauge> gauges, IReadOnlyList<LineResolution> found)
    {
        var metrics = new OrderedDictionary<string, Estimate>();
        AddMean(metrics, Mtf50, found.Select(each => (Estimate?)each.Mtf50));
        AddMean(metrics, Mtf10, found.Select(each => each.Mtf10));
        foreach (var (gauge, resolution) in gauges.Zip(found))
        {
            metrics[Along(Mtf50, gauge)] = resolution.Mtf50;
            if (resolution.Mtf10 is { } mtf10)
                metrics[Along(Mtf10, gauge)] = mtf10;
        }

        return metrics;
    }

    protected override Findings Measure(StepContext context)
    {
        var image = volume.Read(context);
        var response = probed?.Read(context);
        if (response is not null)
            TensorPrimitives.Subtract(response.Values, image.Values, response.Values);
        var found = gauges.Select(gauge => gauge.Measure(response ?? image, gauges)).ToArray();

        var findings = new Findings { Metrics = MetricsOf(gauges, found) };
        foreach (var (gauge, resolution) in gauges.Zip(found))
        {
            findings.Curves[MtfCurve + gauge.Name] = resolution.Mtf;
            findings.Curves[LsfCurve + gauge.Name] = resolution.Lsf;
        }

        var sharp = gauges.Where((_, index) => found[index].Mtf10 is null).Select(gauge => gauge.Name).ToArray();
        if (sharp.Length > 0)
        {
            findings.Warnings.Add(
                $"The MTF along {string.Join(" and ", sharp)} does not fall to 0.1 below twice the Nyquist frequency, so it has no MTF10. "
                    + "Lower reconstruct.voxel_mm."
            );
        }

        var needed = found.Select(each => WireMtf.WindowFor(each.Mtf50.Value)).ToArray();
        if (gauges.Where((gauge, index) => needed[index] > 1.2 * gauge.WindowMm).Any())
        {
            findings.Warnings.Add(
                "The blur is wider than the window that it is measured through, which flatters the MTF. "
                    + $"Set measurement.wire_window_mm to {Math.Ceiling(10 * needed.Max()) / 10}."
            );
        }

        AddWires(findings, image, found);
        return findings;
    }

    private static void AddMean(OrderedDictionary<string, Estimate> metrics, string key, IEnumerable<Estimate?> values)
    {
        var all = values.ToArray();
        if (Array.TrueForAll(all, value => value is not null))
            metrics[key] = Estimate.Mean([.. all.OfType<Estimate>()]);
    }

    /// <summary>What the slanted wires' own images give, as published studies report it.</summary>
    private void AddWires(Findings findings, Volume image, LineResolution[] found)
    {
        try
        {
            var wires = gauges.Zip(found, (gauge, own) => own as WireResolution ?? gauge.MeasureWire(image, gauges)).ToArray();
            AddMean(findings.Metrics, WireMtf50, wires.Select(wire => (Estimate?)wire.Mtf50));
            AddMean(findings.Metrics, ProfileMtf50, wires.Select(wire => wire.ProfileMtf50));
            AddMean(findings.Metrics, RSquared, wires.Select(wire => (Estimate?)wire.RSquared));
        }
        catch (InputException e)
        {
            findings.Warnings.Add($"{e.Message} Only r2, wire_mtf50 and profile_mtf50 need its image.");
        }
    }
}
