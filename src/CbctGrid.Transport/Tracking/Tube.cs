using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Spectra;
using CbctGrid.Projection.Imaging;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;

namespace CbctGrid.Transport.Tracking;

/// <summary>The part of a beam that does not depend on its pose or field: its energies, by Walker's alias method, and its bowtie.</summary>
internal sealed unsafe class Tube
{
    public const int FanSteps = 4096;

    public Tube(Beam beam)
    {
        Beam = beam;
        var spectrum = beam.Spectrum.Checked().Normalized();
        Energies = [.. spectrum.EnergiesKev.Select(keV => (float)keV)];
        AliasEnergies = [.. Energies];
        var shares = spectrum.Weights.Select(weight => weight * Energies.Length).ToArray();
        var under = new Stack<int>(Enumerable.Range(0, shares.Length).Where(line => shares[line] < 1));
        var over = new Stack<int>(Enumerable.Range(0, shares.Length).Where(line => shares[line] >= 1));
        while (under.TryPop(out var small) && over.TryPop(out var large))
        {
            AliasEnergies[small] = Energies[large];
            shares[large] -= 1 - shares[small];
            (shares[large] < 1 ? under : over).Push(large);
        }

        OwnShares = [.. shares.Select(share => (float)share)];
        if (beam.Bowtie is { } bowtie)
        {
            BowtieMm =
            [
                .. Enumerable
                    .Range(0, FanSteps + 1)
                    .Select(step => (float)bowtie.ThicknessAt(180 * double.AsinPi(2.0 * step / FanSteps - 1))),
            ];
            BowtiePerMm = EnergyGrid.Tabulate(bowtie.Material.Attenuation);
        }
    }

    public Beam Beam { get; }

    /// <summary>A line that is drawn gives its own energy with the chance of its own share, and else its alias's.</summary>
    public float[] Energies { get; }

    public float[] AliasEnergies { get; }

    public float[] OwnShares { get; }

    /// <summary>The thickness at even steps of the sine of the fan angle.</summary>
    public float[]? BowtieMm { get; }

    public float[]? BowtiePerMm { get; }

    [MethodImpl(Wide.Inline)]
    public Floats SampleEnergies(ref RandomLanes random)
    {
        if (Energies.Length == 1)
            return Wide.All(Energies[0]);
        fixed (
            float* own = Energies,
                alias = AliasEnergies,
                shares = OwnShares
        )
        {
            var line = Wide.Index(random.Next() * Energies.Length, Energies.Length - 1);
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
            float* thickness = BowtieMm,
                attenuation = BowtiePerMm
        )
        {
            var path = Wide.Interpolate(thickness, Ints.Zero, (fanSine + Floats.One) * (FanSteps / 2), FanSteps - 1);
            return Vector.GreaterThan(-Wide.Log(random.Next()), path * Wide.Gather(attenuation, EnergyGrid.Bin(keV)));
        }
    }
}
