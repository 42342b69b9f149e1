using CbctGrid.Core;
using CbctGrid.Core.Phantoms;
using CbctGrid.Quality.Resolution;
using CbctGrid.Studies.Steps;

namespace CbctGrid.Studies.Measures;

/// <summary>Resolution from each wire of the phantom. A metric without a wire's name in it is the mean over the wires.</summary>
internal sealed class MtfStep(StoredArray volume, IReadOnlyList<Wire> wires, double? windowMm) : MeasureStep
{
    public const string MtfCurve = "mtf_",
        LsfCurve = "lsf_";

    public override IReadOnlyList<Step> Inputs => [volume.Producer];

    public override StepCost Cost => new(0.3 * wires.Count, sizeof(float) * volume.Grid.Count);

    public override IEnumerable<string> Metrics =>
        [
            "mtf50_per_mm",
            "mtf10_per_mm",
            "r2",
            .. Names().SelectMany(name => new[] { $"mtf50_{name}_per_mm", $"mtf10_{name}_per_mm" }),
        ];

    protected override object Subject =>
        new
        {
            Mtf = volume.Producer.Key,
            wires,
            windowMm,
        };

    protected override Findings Measure(StepContext context)
    {
        var image = volume.Read(context);
        var measured = wires
            .Select((wire, index) => WireMtf.Measure(image, wire, [.. wires.Where((_, other) => other != index)], windowMm))
            .ToArray();
        var (findings, names) = (new Findings(), Names());
        void AddMean(string key, Func<WireResolution, Estimate?> metric)
        {
            if (measured.Select(metric).OfType<Estimate>().ToArray() is var values && values.Length == measured.Length)
                findings.Metrics[key] = Estimate.Mean(values);
        }

        AddMean("mtf50_per_mm", wire => wire.Mtf50);
        AddMean("mtf10_per_mm", wire => wire.Mtf10);
        AddMean("profile_mtf50_per_mm", wire => wire.ProfileMtf50);
        AddMean("r2", wire => wire.RSquared);
        foreach (var (wire, name) in measured.Zip(names))
        {
            findings.Metrics[$"mtf50_{name}_per_mm"] = wire.Mtf50;
            if (wire.Mtf10 is { } mtf10)
                findings.Metrics[$"mtf10_{name}_per_mm"] = mtf10;
            else
                findings.Warnings.Add(
                    $"The MTF of wire {name} does not fall to 0.1 below twice the Nyquist frequency, so it has no MTF10."
                );
            (findings.Curves[MtfCurve + name], findings.Curves[LsfCurve + name]) = (wire.Mtf, wire.Lsf);
        }

        return findings;
    }

    /// <summary>x, y and z after the axis that a wire measures; x2 for the second that measures x.</summary>
    private string[] Names() =>
        [
            .. wires.Select(
                (wire, index) =>
                    "xyz"[wire.MeasuredAxis()]
                    + (
                        wires.Take(index + 1).Count(other => other.MeasuredAxis() == wire.MeasuredAxis()) is > 1 and var n
                            ? $"{n}"
                            : ""
                    )
            ),
        ];
}
