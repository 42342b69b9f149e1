using System.Numerics;
using System.Runtime.CompilerServices;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;

namespace CbctGrid.Transport.Tracking;

/// <summary>What happens in a real collision. At most one photon leaves it, and electrons deposit on the spot.</summary>
internal sealed unsafe class Collider(InteractionTables tables, int[] materialOfMedium)
{
    /// <summary>Turns, slows or absorbs each photon of a queue, and writes what it left behind, in keV.</summary>
    [MethodImpl(Wide.Hot)]
    public void Collide(PhotonQueue photons, ref RandomLanes random, float* deposited)
    {
        fixed (int* materials = materialOfMedium)
        fixed (
            float* upToCompton = tables.UpToCompton,
                upToRayleigh = tables.UpToRayleigh,
                upToFluorescence = tables.UpToFluorescence
        )
        fixed (float* versines = tables.Versines)
        {
            for (var at = 0; at < photons.Count; at += Floats.Count)
            {
                var energy = Vector.Load(photons.Energy + at);
                var material = Wide.Gather(materials, Matter.Medium(Vector.Load(photons.Matter + at)));
                var entry = material * EnergyGrid.Bins + EnergyGrid.Bin(energy);

                // One number picks the process. The tables hold running sums of the chances of Compton scattering, Rayleigh
                // scattering and fluorescence; beyond the last, the photon is absorbed.
                var choice = random.Next();
                var compton = Vector.LessThan(choice, Wide.Gather(upToCompton, entry));
                var scattered = Vector.LessThan(choice, Wide.Gather(upToRayleigh, entry));
                var fluoresced = Vector.LessThan(choice, Wide.Gather(upToFluorescence, entry)) & ~scattered;

                // A material has two laws, Compton's and then Rayleigh's. A true mask is -1, so adding it picks the first. The
                // angle comes from the inverse of the law's distribution, as versine = 1 - cos: no lane waits for a rejection.
                var law = 2 * material + Ints.One + compton;
                var row = (law * ScatteringLaw.Nodes + ScatteringLaw.Node(energy, random.Next())) * (ScatteringLaw.Quantiles + 1);
                var probability = random.Next();
                var versine = Wide.Interpolate(versines, row, ScatteringLaw.Quantile(probability), ScatteringLaw.Quantiles - 1);

                // Compton's E'/E = 1 / (1 + versine E / mc2). A versine masked to 0 leaves a Rayleigh photon all its energy.
                var kept = Wide.Where(scattered, energy * ScatteringLaw.ComptonFraction(energy, Wide.Where(compton, versine)));
                if (fluoresced != Ints.Zero)
                {
                    // These lanes hold 0 so far, so the bits can be merged. Fluorescence is isotropic: its versine is uniform on
                    // 0 to 2.
                    kept |= SampleLines(fluoresced, entry, random.Next());
                    versine = Vector.ConditionalSelect(fluoresced, 2 * probability, versine);
                }

                kept = Wide.Where(Vector.GreaterThanOrEqual(kept, Wide.All(EnergyGrid.CutoffKev)), kept);
                kept.Store(photons.Energy + at);
                (energy - kept).Store(deposited + at);
                photons.SetDirection(at, photons.Direction(at).Deflected(versine, random.Next()));
                PhotonTag.AfterCollision(Vector.Load(photons.Tag + at), compton, scattered & ~compton).Store(photons.Tag + at);
            }
        }
    }

    /// <summary>
    /// Makes each photon of a queue leave its collision in a given direction, and multiplies its weight by the chance per
    /// steradian that it does so. This is the next-event estimator.
    /// </summary>
    [MethodImpl(Wide.Inline)]
    public void Force(PhotonQueue photons, int at, in Vec3Wide direction, ref RandomLanes random)
    {
        var energy = Vector.Load(photons.Energy + at);

        // For unit vectors 1 - cos = |difference|^2 / 2, which keeps its digits at the small angles of Rayleigh scattering.
        var turn = direction - photons.Direction(at);
        var versine = 0.5f * turn.Dot(turn);
        var keptFraction = ScatteringLaw.ComptonFraction(energy, versine);
        var position = ScatteringLaw.FactorPosition(energy, versine);
        fixed (int* materials = materialOfMedium)
        fixed (
            float* comptonScale = tables.ComptonScale,
                rayleighScale = tables.RayleighScale,
                factors = tables.Factors
        )
        fixed (
            float* upToRayleigh = tables.UpToRayleigh,
                upToFluorescence = tables.UpToFluorescence
        )
        {
            var material = Wide.Gather(materials, Matter.Medium(Vector.Load(photons.Matter + at)));
            var entry = material * EnergyGrid.Bins + EnergyGrid.Bin(energy);
            var row = material * (2 * InteractionTables.FactorStride);

            // Chances per steradian: Klein and Nishina's law times the incoherent scattering function, Thomson's times the
            // square of the form factor, and 1 / (4 pi) of the chance of fluorescence.
            var compton =
                Wide.Gather(comptonScale, entry)
                * ScatteringLaw.FreeElectron(keptFraction, versine)
                * Wide.Interpolate(factors, row, position, ScatteringLaw.FactorPoints - 1);
            var scattered =
                compton
                + Wide.Gather(rayleighScale, entry)
                    * ScatteringLaw.FreeElectron(Floats.One, versine)
                    * Wide.Interpolate(factors + InteractionTables.FactorStride, row, position, ScatteringLaw.FactorPoints - 1);
            var chance =
                scattered + (Wide.Gather(upToFluorescence, entry) - Wide.Gather(upToRayleigh, entry)) * (0.25f / MathF.PI);

            // One photon stands for all three processes, and takes the energy of each in proportion to its part.
            var choice = random.Next() * chance;
            var byCompton = Vector.LessThan(choice, compton);
            var fluoresced = Vector.GreaterThan(choice, scattered);
            var kept = Vector.ConditionalSelect(byCompton, energy * keptFraction, energy);
            if (fluoresced != Ints.Zero)
                kept = Vector.ConditionalSelect(fluoresced, SampleLines(fluoresced, entry, random.Next()), kept);

            var alive = Vector.GreaterThanOrEqual(kept, Wide.All(EnergyGrid.CutoffKev));
            kept.Store(photons.Energy + at);
            Wide.Where(alive, Vector.Load(photons.Weight + at) * chance).Store(photons.Weight + at);
            PhotonTag.AfterCollision(Vector.Load(photons.Tag + at), byCompton, ~(byCompton | fluoresced)).Store(photons.Tag + at);
            photons.SetDirection(at, direction);
        }
    }

    [MethodImpl(Wide.Hot)]
    private Floats SampleLines(Ints fluoresced, Ints entry, Floats uniform)
    {
        var energies = Floats.Zero;
        for (var lanes = Wide.Bits(fluoresced); lanes != 0; )
        {
            var lane = Wide.TakeLane(ref lanes);
            var (material, bin) = Math.DivRem(entry[lane], EnergyGrid.Bins);
            energies = energies.WithElement(lane, tables.Materials[material].SampleLine(bin, uniform[lane]));
        }

        return energies;
    }
}
