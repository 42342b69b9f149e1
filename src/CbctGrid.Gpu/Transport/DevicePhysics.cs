using CbctGrid.Gpu.Devices;
using CbctGrid.Transport.Physics;
using CbctGrid.Transport.Tallies;
using ILGPU;

namespace CbctGrid.Gpu.Transport;

/// <summary>A K line, with the start of its element's row in <see cref="DevicePhysics.AboveKEdge"/>.</summary>
internal readonly record struct Line(float Kev, float Scale, int Row);

/// <summary>All that one material does at one energy, side by side, so that a collision reads one piece of memory.</summary>
internal readonly record struct Chances(
    float UpToCompton,
    float UpToRayleigh,
    float UpToFluorescence,
    float Fluorescence,
    float ComptonScale,
    float RayleighScale
);

/// <summary>The CPU's own <see cref="InteractionTables"/> on the device, and the collisions that they describe.</summary>
internal readonly record struct DevicePhysics(
    ArrayView<float> Total,
    ArrayView<float> Absorption,
    ArrayView<Chances> Chances,
    ArrayView<float> Versines,
    ArrayView<float> Factors,
    ArrayView<int> FirstLines,
    ArrayView<Line> Lines,
    ArrayView<float> AboveKEdge
)
{
    /// <summary>At most.</summary>
    public static long BytesFor(InteractionTables tables) =>
        sizeof(float) * (8L * tables.Total.Length + tables.Versines.Length + tables.Factors.Length + 1024)
        + tables.Materials.Sum(material => 16L * (1 + material.Lines.Count()))
        + (long)sizeof(float) * EnergyGrid.Bins * Edges(tables).Count;

    public static DevicePhysics Upload(DeviceSession session, InteractionTables tables)
    {
        var edges = Edges(tables);
        var fluorescence = tables.Materials.SelectMany(material => material.Fluorescence);
        var lines = tables
            .Materials.Select(material =>
                material
                    .Lines.Select(line => new Line(line.Kev, line.Scale, EnergyGrid.Bins * edges.IndexOf(line.AboveKEdge)))
                    .ToArray()
            )
            .ToArray();
        Chances At(float emitted, int i) =>
            new(
                tables.UpToCompton[i],
                tables.UpToRayleigh[i],
                tables.UpToFluorescence[i],
                emitted,
                tables.ComptonScale[i],
                tables.RayleighScale[i]
            );
        return new(
            session.Upload<float>(tables.Total),
            session.Upload<float>(tables.Absorption),
            session.Upload<Chances>([.. fluorescence.Select(At)]),
            session.Upload<float>(tables.Versines),
            session.Upload<float>(tables.Factors),
            session.Upload<int>([
                .. Enumerable.Range(0, lines.Length + 1).Select(material => lines.Take(material).Sum(own => own.Length)),
            ]),
            session.Upload<Line>([.. lines.SelectMany(own => own)]),
            session.Upload<float>([.. edges.SelectMany(row => row)])
        );
    }

    public static int Entry(int material, float keV) => material * EnergyGrid.Bins + EnergyGrid.NearestBin(keV);

    /// <summary>Reads a table between its points.</summary>
    public static float Interpolate(ArrayView<float> table, int row, float position, int lastInterval)
    {
        var below = Math.Max(0, Math.Min((int)position, lastInterval));
        return table[row + below] + (position - below) * (table[row + below + 1] - table[row + below]);
    }

    /// <summary>Turns, slows or absorbs a photon, and returns what it left behind, in keV.</summary>
    public float Collide(ref Photon photon, int material)
    {
        var chances = Chances[Entry(material, photon.Kev)];
        var choice = photon.Random.NextSingle();
        var before = photon.Kev;
        var kept = 0f;
        var versine = 0f;
        var kind = ImagePart.Multiple;
        if (choice < chances.UpToRayleigh)
        {
            var isCompton = choice < chances.UpToCompton;
            var node = ScatteringLaw.Node((int)Interop.FloatAsInt(before), photon.Random.NextSingle());
            var row =
                (2 * material + (isCompton ? 0 : 1)) * InteractionTables.VersineStride + node * (ScatteringLaw.Quantiles + 1);
            versine = Interpolate(Versines, row, ScatteringLaw.Quantile(photon.Random.NextSingle()), ScatteringLaw.Quantiles - 1);
            kept = isCompton ? before * ScatteringLaw.ComptonFraction(before, versine) : before;
            kind = isCompton ? ImagePart.SingleCompton : ImagePart.SingleRayleigh;
        }
        else if (choice < chances.UpToFluorescence)
        {
            kept = SampleLine(material, before, chances.Fluorescence * photon.Random.NextSingle());
            versine = 2 * photon.Random.NextSingle();
        }

        photon.Kev = kept >= EnergyGrid.CutoffKev ? kept : 0;
        photon.Past = photon.Past == ImagePart.Primary ? kind : ImagePart.Multiple;
        photon.Deflect(versine);
        return before - photon.Kev;
    }

    /// <summary>
    /// Makes a photon leave its collision in a given direction, and returns the chance per steradian that it does so.
    /// </summary>
    public float Force(ref Photon photon, int material, Float3 direction)
    {
        var chances = Chances[Entry(material, photon.Kev)];
        var turn = direction - photon.Direction;
        var row = 2 * material * InteractionTables.FactorStride;
        var versine = 0.5f * turn.Dot(turn);
        var share = ScatteringLaw.ComptonFraction(photon.Kev, versine);
        var position = ScatteringLaw.FactorPosition(photon.Kev, versine);
        var compton =
            chances.ComptonScale
            * ScatteringLaw.FreeElectron(share, versine)
            * Interpolate(Factors, row, position, ScatteringLaw.FactorPoints - 1);
        var rayleigh =
            chances.RayleighScale
            * ScatteringLaw.FreeElectron(1, versine)
            * Interpolate(Factors, row + InteractionTables.FactorStride, position, ScatteringLaw.FactorPoints - 1);
        var chance = compton + rayleigh + (chances.UpToFluorescence - chances.UpToRayleigh) * (0.25f / MathF.PI);
        var choice = photon.Random.NextSingle() * chance;
        if (choice < compton)
            photon.Kev *= share;
        else if (choice > compton + rayleigh)
            photon.Kev = SampleLine(material, photon.Kev, chances.Fluorescence * photon.Random.NextSingle());
        photon.Direction = direction;
        return photon.Kev >= EnergyGrid.CutoffKev ? chance : 0;
    }

    private static List<float[]> Edges(InteractionTables tables) =>
        [.. tables.Materials.SelectMany(material => material.Lines).Select(line => line.AboveKEdge).Distinct()];

    private float SampleLine(int material, float keV, float left)
    {
        var chosen = 0f;
        for (var i = FirstLines[material]; i < FirstLines[material + 1] && left >= 0; i++)
        {
            var part = Lines[i].Scale * AboveKEdge[Lines[i].Row + EnergyGrid.NearestBin(keV)];
            chosen = part > 0 ? Lines[i].Kev : chosen;
            left -= part;
        }

        return chosen;
    }
}
