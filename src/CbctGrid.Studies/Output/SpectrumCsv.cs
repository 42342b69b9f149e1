using CbctGrid.Core.Spectra;
using CbctGrid.Pipeline.Comparisons;
using CbctGrid.Pipeline.Measuring;
using CbctGrid.Steps;

namespace CbctGrid.Studies.Output;

/// <summary>
/// <c>spectrum.csv</c> of a data set's sample: a row for each energy, and two columns for each beam that the scan has. Each sums to 1.
/// </summary>
internal sealed class SpectrumCsv
{
    public const string Name = "spectrum.csv";

    private readonly List<(string Caption, Spectrum Spectrum)> columns = [];

    public SpectrumCsv(OrbitPlan orbit, IStepResults store)
    {
        var scan = orbit.Acquisition.Controlled(store);
        var beams = 0;
        BeamOfView = scan.ByBeam(beam =>
        {
            columns.Add(($"emitted_{beams}", beam.Spectrum));
            columns.Add(($"detected_{beams}", scan.DetectedSpectrum(beam).Central()));
            return beams++;
        });
        if (orbit.Arrays.FirstOrDefault(each => each.Name == "truth").Array?.Producer is TruthVolumeStep truth)
            columns.Add(("truth", truth.Spectrum));
    }

    /// <summary>For each view, the number in the captions of its columns.</summary>
    public int[] BeamOfView { get; }

    public string Text()
    {
        var weights = columns
            .Select(column => Spectrum.Mixture([(column.Spectrum, 1)]))
            .Select(spectrum => spectrum.EnergiesKev.Zip(spectrum.Weights).ToDictionary())
            .ToArray();
        var rows = weights
            .SelectMany(column => column.Keys)
            .Distinct()
            .Order()
            .Select(keV => weights.Select(column => $"{column.GetValueOrDefault(keV):G8}").Prepend($"{keV:G8}"));
        return string.Concat(Csv.Lines(columns.Select(column => column.Caption).Prepend("energy_kev"), rows));
    }
}
