namespace CbctGrid.Core.Spectra;

/// <summary>Photon energies and how often each occurs. A bin of a continuous spectrum stands as a line at its centre.</summary>
/// <param name="EnergiesKev">Ascending.</param>
/// <param name="Weights">Relative photon numbers, on any scale.</param>
internal sealed record Spectrum(IReadOnlyList<double> EnergiesKev, IReadOnlyList<double> Weights)
{
    public static Spectrum Monochromatic(double energyKev) => new([energyKev], [1]);

    /// <summary>Several spectra together, each with a number of photons.</summary>
    public static Spectrum Mixture(IEnumerable<(Spectrum Spectrum, double Photons)> parts)
    {
        var lines = new SortedDictionary<double, double>();
        foreach (var same in parts.GroupBy(part => part.Spectrum, part => part.Photons))
        {
            var scale = same.Sum() / same.Key.Weights.Sum();
            foreach (var (energy, weight) in same.Key.EnergiesKev.Zip(same.Key.Weights))
                lines[energy] = lines.GetValueOrDefault(energy) + scale * weight;
        }

        return new([.. lines.Keys], [.. lines.Values]);
    }

    /// <summary>The mean energy, weighted by photon number.</summary>
    public double MeanKev() => Mean(energy => energy);

    /// <summary>The mean of a function of energy over the photons.</summary>
    public double Mean(Func<double, double> ofEnergyKev) =>
        EnergiesKev.Zip(Weights, (energy, weight) => weight > 0 ? weight * ofEnergyKev(energy) : 0).Sum() / Weights.Sum();

    /// <summary>Each line scaled by a function of its energy, such as a filter's transmission.</summary>
    public Spectrum Weighted(Func<double, double> ofEnergyKev) =>
        this with
        {
            Weights = [.. EnergiesKev.Zip(Weights, (energy, weight) => weight > 0 ? weight * ofEnergyKev(energy) : 0)],
        };

    /// <summary>The same spectrum without its empty lines, and with weights that sum to 1.</summary>
    public Spectrum Normalized()
    {
        var total = Weights.Sum();
        var lines = EnergiesKev.Zip(Weights).Where(line => line.Second > 0).ToArray();
        return new([.. lines.Select(line => line.First)], [.. lines.Select(line => line.Second / total)]);
    }
}
