using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Core.Materials;
using CbctGrid.Transport.Lanes;

namespace CbctGrid.Transport.Physics;

/// <summary>
/// The distribution of scattering angles in one material: Klein-Nishina times S(x) for Compton scattering, or Thomson times
/// F(x)^2 for Rayleigh. Atoms scatter independently. Angles are held as versines, 1 - cos, which keep small angles precise.
/// </summary>
internal sealed class ScatteringLaw
{
    /// <summary>Energies have nodes at eight even steps in each octave from 1 keV, which a float's own bits then index.</summary>
    public const int Nodes = 60;

    public const int Quantiles = 256;
    public const int FactorPoints = 1024;

    private const float MaxMomentum = 13;
    private const int AngleSteps = 1024;

    private readonly bool compton;
    private readonly double[] integrals = new double[Nodes];

    public ScatteringLaw(Material material, bool compton)
    {
        this.compton = compton;
        Factor = new float[FactorPoints + 1];
        for (var i = 0; i <= FactorPoints; i++)
        {
            var x = MaxMomentum * i * i / ((double)FactorPoints * FactorPoints);
            Factor[i] = (float)
                material.MassWeighted(element =>
                    (compton ? element.ScatteringFunction(x) : Math.Pow(element.FormFactor(x), 2)) / element.AtomicWeight
                );
        }

        for (var node = 0; node < Nodes; node++)
            integrals[node] = Invert(NodeKev(node), Versines.AsSpan(node * (Quantiles + 1), Quantiles + 1));
    }

    /// <summary>S or F^2 for a gram, at even steps in the square root of the momentum transfer.</summary>
    public float[] Factor { get; }

    /// <summary>For each node, the versine at each quantile.</summary>
    public float[] Versines { get; } = new float[Nodes * (Quantiles + 1)];

    /// <summary>One of the two nodes round an energy, each with the chance that interpolates between them.</summary>
    [MethodImpl(Wide.Inline)]
    public static Ints Node(Floats keV, Floats uniform)
    {
        // A float's bits are nearly its logarithm: past those of 1 keV, each 2^20 are an eighth of an octave, one node. Random
        // low bits round up or down in proportion, which interpolates between the two nodes' laws on average.
        var dithered = Vector.AsVectorInt32(keV) - Wide.All(0x3F800000) + Vector.ConvertToInt32Native(uniform * (1 << 20));
        return Vector.Min(Vector.Max(dithered >> 20, Ints.Zero), Wide.All(Nodes - 1));
    }

    /// <summary>
    /// Where a probability lies among the quantiles. They crowd at both ends, where the distributions have their tails.
    /// </summary>
    [MethodImpl(Wide.Inline)]
    public static Floats Quantile(Floats probability)
    {
        var fromEnd = Vector.SquareRoot(Vector.MinNative(probability, Floats.One - probability) * (Quantiles * Quantiles / 2f));
        return Vector.ConditionalSelect(
            Vector.LessThan(probability, Wide.All(0.5f)),
            fromEnd,
            Wide.All((float)Quantiles) - fromEnd
        );
    }

    /// <summary>Where a deflection lies in <see cref="Factor"/>.</summary>
    [MethodImpl(Wide.Inline)]
    public static Floats FactorPosition(Floats keV, Floats versine) =>
        Vector.SquareRoot(Vector.SquareRoot(0.5f * versine) * keV * (float)(1 / PhotonEnergy.KevAngstrom / MaxMomentum))
        * FactorPoints;

    /// <summary>The share of its energy that a photon keeps in a Compton collision with an electron at rest.</summary>
    [MethodImpl(Wide.Inline)]
    public static Floats ComptonFraction(Floats keV, Floats versine) =>
        Floats.One / Wide.MultiplyAdd(keV * (float)(1 / PhotonEnergy.ElectronMassKev), versine, Floats.One);

    /// <summary>The angular part of Klein-Nishina, which is Thomson's when the photon keeps all its energy.</summary>
    [MethodImpl(Wide.Inline)]
    public static Floats FreeElectron(Floats kept, Floats versine) =>
        kept * (Floats.One + kept * (kept - versine * (Wide.All(2f) - versine)));

    // The same five for one photon, as a GPU's threads need them.

    public static int Node(int kevBits, float uniform) =>
        Math.Max(0, Math.Min(Nodes - 1, (kevBits - 0x3F800000 + (int)(uniform * (1 << 20))) >> 20));

    public static float Quantile(float probability)
    {
        var fromEnd = MathF.Sqrt(Math.Min(probability, 1 - probability) * (Quantiles * Quantiles / 2f));
        return probability < 0.5f ? fromEnd : Quantiles - fromEnd;
    }

    public static float FactorPosition(float keV, float versine) =>
        MathF.Sqrt(MathF.Sqrt(0.5f * versine) * keV * (float)(1 / PhotonEnergy.KevAngstrom / MaxMomentum)) * FactorPoints;

    public static float ComptonFraction(float keV, float versine) =>
        1 / (1 + keV * (float)(1 / PhotonEnergy.ElectronMassKev) * versine);

    public static float FreeElectron(float kept, float versine) => kept * (1 + kept * (kept - versine * (2 - versine)));

    /// <summary>
    /// The integral of <see cref="FreeElectron(float, float)"/> times <see cref="Factor"/> over all directions.
    /// </summary>
    public double Integral(double keV)
    {
        var node = (BitConverter.SingleToInt32Bits((float)keV) - 0x3F800000) >> 20;
        var along = Math.Log(keV / NodeKev(node)) / Math.Log(NodeKev(node + 1) / NodeKev(node));
        return integrals[node] * Math.Pow(integrals[node + 1] / integrals[node], along);
    }

    private static double NodeKev(int node) => BitConverter.Int32BitsToSingle(0x3F800000 + (node << 20));

    [MethodImpl(Wide.Hot)]
    private unsafe double Invert(double keV, Span<float> versines)
    {
        // The versine is 2 t^4 at even steps of t, which resolves the forward peak of Rayleigh scattering at 150 keV.
        static double Versine(double step) =>
            2 * (step * step / AngleSteps / AngleSteps) * (step * step / AngleSteps / AngleSteps);
        var density = stackalloc float[AngleSteps];
        fixed (float* factor = Factor)
        {
            for (var i = 0; i < AngleSteps; i += Floats.Count)
            {
                var t = (Floats.Indices + Wide.All(i + 0.5f)) / AngleSteps;
                var energy = Wide.All((float)keV);
                var versine = 2 * t * t * t * t;
                var bound = Wide.Interpolate(factor, Ints.Zero, FactorPosition(energy, versine), FactorPoints - 1);
                (FreeElectron(compton ? ComptonFraction(energy, versine) : Floats.One, versine) * bound).Store(density + i);
            }
        }

        var cumulative = new double[AngleSteps + 1];
        for (var i = 0; i < AngleSteps; i++)
            cumulative[i + 1] = cumulative[i] + density[i] * (Versine(i + 1) - Versine(i));
        for (int quantile = 1, step = 0; quantile < Quantiles; quantile++)
        {
            var tail = 2 * Math.Pow((double)Math.Min(quantile, Quantiles - quantile) / Quantiles, 2);
            var wanted = cumulative[^1] * (2 * quantile < Quantiles ? tail : 1 - tail);
            while (cumulative[step + 1] < wanted)
                step++;
            versines[quantile] = (float)(Versine(step) + (wanted - cumulative[step]) / density[step]);
        }

        versines[Quantiles] = 2;
        return 2 * Math.PI * cumulative[^1];
    }
}
