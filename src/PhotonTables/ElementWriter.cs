namespace PhotonTables;

/// <summary>Writes one element, in the order in which <c>CbctGrid.Core.Materials.Element</c> reads it.</summary>
internal sealed class ElementWriter(int z, BinaryWriter writer)
{
    private const double ElectronKev = 510.99895;
    private const double KevAngstrom = 12.398420;
    private const double MinMomentum = 1.001e-3;
    private const double Tolerance = 3e-4;

    public void Write()
    {
        writer.Write((float)Xraylib.AtomicWeight(z));
        writer.Write((float)Xraylib.ElementDensity(z));
        var photoelectric = Sample(keV => Xraylib.Photoelectric(z, keV), 1, 150);
        WriteFluorescence(photoelectric);
        Write(photoelectric);
        Write(Sample(keV => Xraylib.Rayleigh(z, keV), 1, 150));
        Write(Sample(keV => Xraylib.Compton(z, keV), 1, 150));
        Write(Sample(ComptonElectronShare, 1, 150));
        Write(Sample(x => Xraylib.FormFactor(z, x), MinMomentum, 12.5));
        Write(Sample(x => Xraylib.ScatteringFunction(z, x), MinMomentum, 12.5));
    }

    private void WriteFluorescence(List<(float X, float Y)> photoelectric)
    {
        // The listed edge and the step in the cross-section differ by a few eV. The K shell must open at the step.
        var listed = Xraylib.EdgeEnergy(z, Xraylib.KShell);
        var near = photoelectric.Zip(photoelectric.Skip(1)).Where(pair => Math.Abs(pair.First.X / listed - 1) < 0.01).ToArray();
        writer.Write(near.Length > 0 ? near.MaxBy(pair => pair.Second.Y / pair.First.Y).Second.X : (float)listed);

        var jump = Xraylib.JumpFactor(z, Xraylib.KShell);
        var photonsPerAbsorption = jump > 1 ? (1 - 1 / jump) * Xraylib.FluorYield(z, Xraylib.KShell) : 0;
        int[] lines = [Xraylib.KAlpha1, Xraylib.KAlpha2, Xraylib.KBeta];
        var emitted = lines.Where(line => Xraylib.RadRate(z, line) > 0 && Xraylib.LineEnergy(z, line) > 1).ToArray();
        var rates = emitted.Sum(line => Xraylib.RadRate(z, line));
        writer.Write(emitted.Length);
        foreach (var line in emitted)
        {
            writer.Write((float)Xraylib.LineEnergy(z, line));
            writer.Write((float)(photonsPerAbsorption * Xraylib.RadRate(z, line) / rates));
        }
    }

    /// <summary>The mean share of the energy that goes to the electron, over Klein-Nishina times S(x).</summary>
    private double ComptonElectronShare(double keV)
    {
        const int Steps = 1000;
        double total = 0;
        double transferred = 0;
        for (var i = 0; i < Steps; i++)
        {
            var halfSine = (i + 0.5) / Steps;
            var cosine = 1 - 2 * halfSine * halfSine;
            var kept = 1 / (1 + keV / ElectronKev * (1 - cosine));
            var bound = Xraylib.ScatteringFunction(z, Math.Max(halfSine * keV / KevAngstrom, MinMomentum));
            var weight = halfSine * kept * kept * (kept + 1 / kept - 1 + cosine * cosine) * bound;
            total += weight;
            transferred += weight * (1 - kept);
        }

        return transferred / total;
    }

    /// <summary>Halves intervals until log-log interpolation fits, which also closes in on every absorption edge.</summary>
    private static List<(float X, float Y)> Sample(Func<double, double> function, double from, double to)
    {
        const int FirstIntervals = 24;
        double At(double x) => Math.Max(function(x), 1e-12);
        List<(float X, float Y)> points = [((float)from, (float)At(from))];
        void Refine(double low, double high)
        {
            bool Misses(double t) =>
                Math.Abs(At(low * Math.Pow(high / low, t)) / (At(low) * Math.Pow(At(high) / At(low), t)) - 1) > Tolerance;
            if (high / low > 1 + 1e-5 && Enumerable.Range(1, 7).Any(eighths => Misses(eighths / 8.0)))
            {
                Refine(low, Math.Sqrt(low * high));
                Refine(Math.Sqrt(low * high), high);
            }
            else
            {
                points.Add(((float)high, (float)At(high)));
            }
        }

        for (double i = 0; i < FirstIntervals; i++)
            Refine(from * Math.Pow(to / from, i / FirstIntervals), from * Math.Pow(to / from, (i + 1) / FirstIntervals));
        return points;
    }

    private void Write(List<(float X, float Y)> curve)
    {
        writer.Write(curve.Count);
        curve.ForEach(point => writer.Write(point.X));
        curve.ForEach(point => writer.Write(point.Y));
    }
}
