using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Spectra;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;

namespace CbctGrid.Transport.Tracking;

/// <summary>The part of a beam that is the same in every view: its energies, by Walker's alias method, and its bowtie.</summary>
internal sealed unsafe class Tube
{
    private const int FanSteps = 4096;

    private readonly float[] energies,
        aliasEnergies,
        ownShares;

    // Thickness at even steps of the sine of the fan angle, and attenuation over energy.
    private readonly float[]? bowtieMm,
        bowtiePerMm;

    public Tube(Beam beam)
    {
        Beam = beam;
        var spectrum = beam.Spectrum.Checked().Normalized();
        energies = [.. spectrum.EnergiesKev.Select(keV => (float)keV)];
        aliasEnergies = [.. energies];
        var shares = spectrum.Weights.Select(weight => weight * energies.Length).ToArray();
        var under = new Stack<int>(Enumerable.Range(0, shares.Length).Where(line => shares[line] < 1));
        var over = new Stack<int>(Enumerable.Range(0, shares.Length).Where(line => shares[line] >= 1));
        while (under.TryPop(out var small) && over.TryPop(out var large))
        {
            aliasEnergies[small] = energies[large];
            shares[large] -= 1 - shares[small];
            (shares[large] < 1 ? under : over).Push(large);
        }

        ownShares = [.. shares.Select(share => (float)share)];
        if (beam.Bowtie is { } bowtie)
        {
            bowtieMm =
            [
                .. Enumerable
                    .Range(0, FanSteps + 1)
                    .Select(step => (float)bowtie.ThicknessAt(180 * double.AsinPi(2.0 * step / FanSteps - 1))),
            ];
            bowtiePerMm = EnergyGrid.Tabulate(bowtie.Material.Attenuation);
        }
    }

    public Beam Beam { get; }

    [MethodImpl(Wide.Inline)]
    public Floats SampleEnergies(ref RandomLanes random)
    {
        if (energies.Length == 1)
            return Wide.All(energies[0]);
        fixed (
            float* own = energies,
                alias = aliasEnergies,
                shares = ownShares
        )
        {
            var line = Wide.Index(random.Next() * energies.Length, energies.Length - 1);
            return Vector.ConditionalSelect(
                Vector.LessThan(random.Next(), Wide.Gather(shares, line)),
                Wide.Gather(own, line),
                Wide.Gather(alias, line)
            );
        }
    }

    /// <summary>Decides which photons pass the bowtie without interacting. Those that it scatters are lost.</summary>
    [MethodImpl(Wide.Inline)]
    public Ints PassBowtie(Floats keV, Floats fanSine, ref RandomLanes random)
    {
        fixed (
            float* thickness = bowtieMm,
                attenuation = bowtiePerMm
        )
        {
            var path = Wide.Interpolate(thickness, Ints.Zero, (fanSine + Floats.One) * (FanSteps / 2), FanSteps - 1);
            return Vector.GreaterThan(-Wide.Log(random.Next()), path * Wide.Gather(attenuation, EnergyGrid.Bin(keV)));
        }
    }
}
