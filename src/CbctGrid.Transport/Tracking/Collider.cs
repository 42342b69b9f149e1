using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using CbctGrid.Transport.Lanes;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Scenes;
using CbctGrid.Transport.Tallies;

namespace CbctGrid.Transport.Tracking;

/// <summary>What happens in a real collision. At most one photon leaves it, and electrons deposit on the spot.</summary>
internal sealed unsafe class Collider(InteractionTables tables, int[] materialOfMedium)
{
    private const int Length = PhotonQueue.Capacity + Wide.MaxLanes;

    // The processes, in the order of the running sums of their chances. After these comes absorption.
    private const int Compton = 0;
    private const int Rayleigh = 1;
    private const int Fluorescence = 2;

    /// <summary>Turns, slows or absorbs each photon of a queue, and writes what it left behind, in keV.</summary>
    [MethodImpl(Wide.Hot), SkipLocalsInit]
    public void Collide(PhotonQueue photons, ref RandomLanes random, float* deposited)
    {
        var processes = stackalloc int[Length];
        var materials = stackalloc int[Length];
        var versines = stackalloc float[Length];
        var uniform = stackalloc float[Length];
        var count = Wide.Whole(photons.Count);

        random.Fill(uniform, count);
        ChooseProcesses(photons, count, uniform, materials, processes);
        random.Fill(uniform, count);
        random.Fill(versines, count);
        DrawAngles(photons, count, materials, processes, uniform, versines);
        Slow(photons, count, materials, processes, versines, deposited, ref random);
        random.Fill(uniform, count);
        Turn(photons, count, versines, uniform);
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
    private static void Turn(PhotonQueue photons, int count, float* versines, float* azimuths)
    {
        for (var at = 0; at < count; at += Floats.Count)
            photons.SetDirection(at, photons.Direction(at).Deflected(Vector.Load(versines + at), Vector.Load(azimuths + at)));
    }

    /// <summary>One number picks the process: it is the count of the running sums of chances that the number has passed.</summary>
    [MethodImpl(Wide.Hot)]
    private void ChooseProcesses(PhotonQueue photons, int count, float* uniform, int* materials, int* processes)
    {
        var matter = photons.Matter;
        for (var at = 0; at < count; at += Ints.Count)
            EnergyGrid.Bin(Vector.Load(photons.Energy + at)).Store(processes + at);
        fixed (int* materialOf = materialOfMedium)
        fixed (Vector128<float>* chances = tables.Chances)
        {
            for (nint i = 0; i < count; i++)
            {
                var material = materialOf[Matter.Medium(matter[i])];
                var passed = Vector128.GreaterThan(
                    Vector128.Create(uniform[i]),
                    chances[material * EnergyGrid.Bins + processes[i]]
                );
                materials[i] = material;
                processes[i] = BitOperations.PopCount(passed.ExtractMostSignificantBits());
            }
        }
    }

    /// <summary>
    /// Replaces each uniform number in <paramref name="versines"/> by a scattering angle, as versine = 1 - cos. It comes from the
    /// inverse of the law's distribution, so no lane waits for a rejection.
    /// </summary>
    [MethodImpl(Wide.Hot), SkipLocalsInit]
    private void DrawAngles(PhotonQueue photons, int count, int* materials, int* processes, float* uniform, float* versines)
    {
        var below = stackalloc float[Length];
        var above = uniform;
        var places = (int*)below;
        for (var at = 0; at < count; at += Floats.Count)
        {
            // A material has two laws, Compton's and then Rayleigh's.
            var law = 2 * Vector.Load(materials + at) + (Vector.Load(processes + at) & Wide.All(Rayleigh));
            var node = ScatteringLaw.Node(Vector.Load(photons.Energy + at), Vector.Load(uniform + at));
            var quantile = ScatteringLaw.Quantile(Vector.Load(versines + at));
            var whole = Wide.Index(quantile, ScatteringLaw.Quantiles - 1);
            ((law * ScatteringLaw.Nodes + node) * (ScatteringLaw.Quantiles + 1) + whole).Store(places + at);
            (quantile - Vector.ConvertToSingle(whole)).Store(versines + at);
        }

        fixed (float* table = tables.Versines)
        {
            for (nint i = 0; i < count; i++)
            {
                var pair = table + places[i];
                below[i] = pair[0];
                above[i] = pair[1];
            }
        }

        for (var at = 0; at < count; at += Floats.Count)
        {
            var low = Vector.Load(below + at);
            Wide.MultiplyAdd(Vector.Load(above + at) - low, Vector.Load(versines + at), low).Store(versines + at);
        }
    }

    /// <summary>Gives each photon the energy that its process leaves it, and a fluorescence photon its own angle.</summary>
    [MethodImpl(Wide.Hot)]
    private void Slow(
        PhotonQueue photons,
        int count,
        int* materials,
        int* processes,
        float* versines,
        float* deposited,
        ref RandomLanes random
    )
    {
        for (var at = 0; at < count; at += Floats.Count)
        {
            var energy = Vector.Load(photons.Energy + at);
            var versine = Vector.Load(versines + at);
            var process = Vector.Load(processes + at);
            var compton = Vector.Equals(process, Wide.All(Compton));
            var rayleigh = Vector.Equals(process, Wide.All(Rayleigh));

            // Compton's E'/E = 1 / (1 + versine E / mc2). A versine masked to 0 leaves a Rayleigh photon all its energy.
            var kept = Wide.Where(
                compton | rayleigh,
                energy * ScatteringLaw.ComptonFraction(energy, Wide.Where(compton, versine))
            );
            var fluoresced = Vector.Equals(process, Wide.All(Fluorescence)) & Wide.First(photons.Count - at);
            if (fluoresced != Ints.Zero)
            {
                // These lanes hold 0 so far, so the bits can be merged. Fluorescence is isotropic: its versine is uniform on 0 to 2.
                kept |= SampleLines(
                    fluoresced,
                    Vector.Load(materials + at) * EnergyGrid.Bins + EnergyGrid.Bin(energy),
                    random.Next()
                );
                Vector.ConditionalSelect(fluoresced, 2 * random.Next(), versine).Store(versines + at);
            }

            kept = Wide.Where(Vector.GreaterThanOrEqual(kept, Wide.All(EnergyGrid.CutoffKev)), kept);
            kept.Store(photons.Energy + at);
            (energy - kept).Store(deposited + at);
            PhotonTag.AfterCollision(Vector.Load(photons.Tag + at), compton, rayleigh).Store(photons.Tag + at);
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
